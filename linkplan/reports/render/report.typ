// Sets the report that report.py passes in. Its strings are shown as they are, and never evaluated.
#let report = json(bytes(sys.inputs.report))
#let setup = json(bytes(sys.inputs.page))
#let hue(name) = rgb(report.colors.at(name))
#let hairline = 0.4pt + luma(215)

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
  else { body }
}

#let set-table(given) = {
  let others = given.heading.len() - 1
  let widths = if given.align == "left" { (31%,) + (1fr,) * others }
    else if others > 3 { (1fr,) + (auto,) * others }
    else { (1fr,) + (24%,) * others }
  let body = table(
    columns: widths,
    align: (x, _) => if x == 0 or given.align == "left" { left } else { right },
    inset: (x, _) => (y: 3.8pt, right: 5pt, left: if x > 0 and others > 3 { 20pt } else { 5pt }),
    stroke: (_, _) => (bottom: hairline),
    fill: (_, y) => if y == 0 { rgb("#eef2f6") },
    table.header(..given.heading.map(strong)),
    ..given.rows.map(row => row.cells.map(cell => stressed(row.stress, cell))).flatten(),
  )
  // A table stays on one page, unless it would leave much of the page before it empty.
  layout(area => block(breakable: measure(body, width: area.width).height > 110mm, body))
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

#text(8pt, fill: hue("muted"), tracking: 0.06em)[RADIO LINK REPORT]
#block(above: 0.9em, text(if report.title.len() > 90 { 13pt } else { 18pt }, strong(report.title)))
#if report.subtitle != "" { block(text(10pt, fill: hue("muted"), report.subtitle)) }

#block(
  above: 1.5em,
  width: 100%,
  inset: (x: 11pt, y: 10pt),
  fill: hue("status").lighten(92%),
  stroke: (left: 4pt + hue("status")),
  {
    text(14pt, fill: hue("status"), strong(upper(report.status)))
    h(1.2em)
    text(9.5pt, fill: hue("muted"), strong(report.verdict))
    block(above: 0.9em, text(9.5pt, report.summary))
    if report.reasons != () { list(spacing: 0.8em, ..report.reasons) }
  },
)
#block(above: 1.4em, report.facts.map(fact => box({
  text(7.5pt, fill: hue("muted"), fact.cells.first())
  linebreak()
  text(10pt, stressed(if fact.stress == "" { "total" } else { fact.stress }, fact.cells.last()))
})).join(h(1fr)) + if report.facts.len() < 5 { h((5 - report.facts.len()) * 1fr) })
#if setup.note != "" { set-block((kind: "note", text: setup.note)) }

#for section in report.sections {
  heading(section.heading)
  section.blocks.map(set-block).join()
}
