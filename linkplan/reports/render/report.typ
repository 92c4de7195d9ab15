// Sets the report or the package that pages.py passes in. Its strings are shown as they are, and
// never evaluated.
#let report = json(bytes(sys.inputs.report))
#let setup = json(bytes(sys.inputs.page))
#let hue(name) = rgb(report.colors.at(name))
#let hairline = 0.4pt + luma(215)
#let band = rgb("#eef2f6")

#set document(title: report.title)
#set text(font: setup.fonts, size: 8.5pt, fill: hue("ink"), lang: "en", ligatures: false)
#set par(leading: 0.6em, spacing: 1.1em)
#set page(
  paper: setup.paper,
  margin: (x: 18mm, top: 17mm, bottom: 20mm),
  footer: context {
    set text(7pt, fill: hue("muted"))
    let letters = report.title.clusters()
    let shorter(count) = letters.slice(0, count).join() + if count < letters.len() { "…" }
    let fits = range(calc.min(letters.len(), 60), 0, step: -1).find(
      count => measure(shorter(count)).width < 58mm,
    )
    grid(
      columns: (1fr, auto, auto),
      column-gutter: 1.5em,
      if fits != none { shorter(fits) }, report.origin, counter(page).display("1 / 1", both: true),
    )
  },
)

// A number stays with its unit, and a word too long for its cell may break anywhere.
#show regex("\d (m|km|ft|mi|dB|dBm|GHz|F1)\b|\d %"): it => it.text.replace(" ", "\u{a0}")
#show regex("[^\s\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}]{26,}"): it => {
  it.text.clusters().chunks(4).map(chunk => box(chunk.join())).join()
}

#show heading.where(level: 1): it => block(above: 2em, below: 0.9em, sticky: true, {
  text(11.5pt, fill: hue("accent"), it.body)
})
#show heading.where(level: 2): it => block(above: 1.5em, below: 0.9em, sticky: true, {
  text(9pt, it.body)
})

#let stressed(stress, body) = {
  if stress == "total" { strong(body) }
  else if stress == "fault" { text(fill: hue("fault"), strong(body)) }
  else if stress == "doubt" { text(fill: hue("warning"), strong(body)) }
  else { body }
}

// A row of one cell heads a group. The last cell of any other short row spans the rest.
#let set-row(row, count) = {
  let cells = row.cells.map(cell => stressed(row.stress, cell))
  if cells.len() == count { cells }
  else if cells.len() == 1 { (table.cell(colspan: count, fill: band, strong(cells.first())),) }
  else { (..cells.slice(0, -1), table.cell(colspan: count - cells.len() + 1, align: center, cells.last())) }
}

// The columns of long text share what the others leave, by the length of their longest cells.
#let list-widths(given) = range(given.heading.len()).map(x => {
  let longest = calc.max(..given.rows.map(row => row.cells.at(x).len()))
  if x == 0 and given.heading.len() > 4 or x < given.text_columns and longest > 18 {
    calc.clamp(longest, 20, 60) * 1fr
  } else { auto }
})

#let set-table(given) = {
  let others = given.heading.len() - 1
  let is-sheet = given.rows.any(row => row.cells.len() == 1)
  let is-list = given.text_columns > 1
  let widths = if is-sheet { (26%,) + (1fr,) * others }
    else if given.align == "left" { (31%,) + (1fr,) * others }
    else if is-list { list-widths(given) }
    else if others > 3 { (1fr,) + (auto,) * others }
    else { (1fr,) + (24%,) * others }
  let indent = if is-list or others <= 3 { 5pt } else { 20pt }
  let body = text(if is-sheet or is-list { 7.5pt } else { 8.5pt }, table(
    columns: widths,
    align: (x, _) => if x < given.text_columns or given.align == "left" { left } else { right },
    inset: (x, _) => (y: if is-sheet { 2.8pt } else { 3.8pt }, right: 5pt, left: if x > 0 { indent } else { 5pt }),
    stroke: (_, _) => (bottom: hairline),
    fill: (_, y) => if y == 0 { band },
    table.header(..given.heading.map(strong)),
    ..given.rows.map(row => set-row(row, others + 1)).flatten(),
  ))
  // A table stays on one page, unless it would leave much of the page before it empty.
  let most = if is-list { 60mm } else { 110mm }
  layout(area => block(breakable: measure(body, width: area.width).height > most, body))
}

#let set-block(given) = {
  if given.kind == "table" { set-table(given) }
  else if given.kind == "subheading" { heading(level: 2, given.text) }
  else if given.kind == "note" { par(text(7.5pt, fill: hue("muted"), given.text)) }
  else if given.kind == "warning" {
    let bar = (left: 2pt + hue("warning"))
    block(stroke: bar, inset: (left: 7pt, y: 2pt), spacing: 0.7em, breakable: false, given.text)
  } else if given.kind == "picture" {
    block(breakable: false, {
      image(bytes(given.svg), format: "svg", width: 100%, alt: given.caption)
      block(above: 0.4em, text(7.5pt, fill: hue("muted"), given.caption))
    })
  } else { par(given.text) }
}

// A note under a heading goes to the next page with it, and in a package a table with the next.
#let set-blocks(blocks) = for (number, given) in blocks.enumerate() {
  let is-led = given.kind == "note" and (number == 0 or blocks.at(number - 1).kind == "subheading")
  let next = blocks.at(number + 1, default: (kind: none)).kind
  let is-paired = report.has_cover and given.kind == "table" and given.align == "left" and next == "table"
  if is-led and next != none or is-paired { block(sticky: true, set-block(given)) }
  else { set-block(given) }
}

#let set-banner(given, size) = block(
  above: 1.5em * size,
  width: 100%,
  inset: (x: 11pt * size, y: 10pt * size * size),
  fill: rgb(given.color).lighten(92%),
  stroke: (left: 4pt + rgb(given.color)),
  {
    text(14pt * size, fill: rgb(given.color), strong(upper(given.status)))
    h(1.2em)
    text(9.5pt * size, fill: hue("muted"), strong(given.verdict))
    block(above: 0.9em * size, text(9.5pt * size, given.summary))
    if given.reasons != () { text(8.5pt * calc.max(size, 0.9), list(spacing: 0.8em, ..given.reasons)) }
  },
)

#let set-facts(facts) = block(above: 1.4em, facts.map(fact => box({
  text(7.5pt, fill: hue("muted"), fact.cells.first())
  linebreak()
  text(10pt, stressed(if fact.stress == "" { "total" } else { fact.stress }, fact.cells.last()))
})).join(h(1fr)) + if facts.len() < 5 { h((5 - facts.len()) * 1fr) })

#let logo(width, height) = if setup.logo != none {
  let picture(..size) = image(bytes(setup.logo), alt: "Logo", ..size)
  context if measure(picture(height: height)).width > width { picture(width: width) }
  else { picture(height: height) }
}

#let title-block = if report.title_block != () {
  table(
    columns: report.title_block.map(((label, _)) => if label in ("Revision", "Date") { auto } else { 1fr }),
    stroke: 0.5pt + luma(170),
    inset: (x: 8pt, y: 6pt),
    ..report.title_block.map(((label, value)) => {
      text(7pt, fill: hue("muted"), label)
      linebreak()
      text(9.5pt, value)
    }),
  )
}

#let title(size) = {
  text(8pt, fill: hue("muted"), tracking: 0.06em, upper(report.kind))
  block(above: 0.9em, text(if report.title.len() > 90 { 13pt } else { size }, strong(report.title)))
  if report.subtitle != "" { block(text(10pt, fill: hue("muted"), report.subtitle)) }
}

#let sheets = report.sections.filter(section => section.banner != none)

#if report.has_cover {
  block(height: 34mm, logo(80mm, 22mm))
  title(26pt)
  v(4mm)
  title-block
  v(4mm)
} else {
  grid(columns: (1fr, auto), column-gutter: if setup.logo != none { 1.5em } else { 0pt }, title(18pt), logo(50mm, 13mm))
  title-block
}
#set-banner(report.banner, 1)
#set-facts(report.facts)
#if setup.note != "" { set-block((kind: "note", text: setup.note)) }
#if report.has_cover {
  v(6mm)
  set outline.entry(fill: repeat(text(fill: luma(170))[.], gap: 0.3em))
  show outline.entry: set block(above: 0.85em)
  outline(title: none, depth: if sheets.len() > 15 { 1 } else { 2 }, indent: 1.2em)
  pagebreak()
}

// A data sheet has one page. If it holds too much for that, it is set smaller.
#let set-sheet(section, is-first) = page(layout(area => {
  place(hide({
    if is-first { heading[Path data sheets] }
    heading(level: 2, section.heading)
  }))
  let body = {
    text(7.5pt, fill: hue("muted"), tracking: 0.06em)[PATH DATA SHEET]
    block(above: 0.8em, text(11.5pt, fill: hue("accent"), strong(section.heading)))
    set-banner(section.banner, 0.8)
    set par(spacing: 0.7em)
    set-blocks(section.blocks)
  }
  let share = calc.min(1, area.height / measure(body, width: area.width).height)
  place(top + center, scale(share * 100%, origin: top, block(width: 100%, breakable: false, align(left, body))))
}))

#for section in report.sections {
  if section.banner != none { set-sheet(section, section.heading == sheets.first().heading) }
  else {
    if section.starts_page { pagebreak(weak: true) }
    set heading(outlined: false)
    heading(outlined: true, section.heading)
    set-blocks(section.blocks)
  }
}
