// Finds room for the profile's labels, so that none is printed over another.

export const LETTER_PX = 6.4;

const LINE_PX = 15;
const GAP_PX = 2;
const STEPS = [0, -1, -2, -3, 1, -4, 2, -5, 3, 4, 5, 6];

export class Labels {
  taken = [];

  constructor(frame) {
    this.frame = frame;
  }

  take(left, top, width, height) {
    this.taken.push({ left, top, right: left + width, bottom: top + height });
  }

  isFree(left, top, width, height) {
    const hits = (other) =>
      left < other.right + GAP_PX &&
      other.left < left + width + GAP_PX &&
      top < other.bottom + GAP_PX &&
      other.top < top + height + GAP_PX;
    return top >= 0 && top + height <= this.frame.bottom && !this.taken.some(hits);
  }

  /** Takes the free box that is nearest above or below the wanted one, and returns its top. */
  box(left, wanted, width, height) {
    const tops = STEPS.map((step) => wanted + step * LINE_PX);
    const top = tops.find((each) => this.isFree(left, each, width, height)) ?? wanted;
    this.take(left, top, width, height);
    return top;
  }

  /** Returns the attributes that place a line of text at or near a point. */
  text(words, x, y, anchor) {
    const width = words.length * LETTER_PX;
    const left = x - width * { start: 0, middle: 0.5, end: 1 }[anchor];
    const top = words ? this.box(left, y - 10, width, 12) : y;
    return { x, y: top + 10, "text-anchor": anchor };
  }
}
