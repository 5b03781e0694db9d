// The document comes as JSON. Its strings are shown and never evaluated, so no text can act as markup.
#let doc = json(bytes(sys.inputs.document))

#let ink = rgb("#1c2430")
#let accent = rgb("#17456b")
#let rule = 0.4pt + rgb("#d3d9e0")
#let tones = (good: rgb("#006b4f"), suspect: rgb("#8a5a00"), bad: rgb("#b52d00"), faint: rgb("#566170"))
#let mono = "DejaVu Sans Mono"

// Libertinus and DejaVu come with Typst. A script that none of these has takes any installed font.
#set text(size: 8pt, fill: ink, ligatures: false, font: (
  "Arial", "Liberation Sans", "Segoe UI", "Noto Sans", "DejaVu Sans", "Libertinus Serif", mono,
  "Nirmala UI", "Noto Sans Devanagari", "Microsoft YaHei", "Noto Sans CJK SC",
))
#set par(leading: 0.5em, spacing: 0.5em)
#set block(spacing: 9pt)
#set document(title: doc.title + ": " + doc.subtitle)

#let right-to-left = regex("^\\P{L}*[\\p{Arabic}\\p{Hebrew}\\p{Syriac}\\p{Thaana}\\p{Nko}]")
#let long-word = regex("[\\p{Latin}\\p{Cyrillic}\\p{Greek}!-~]{20,}")
#let breakable(line) = if line.contains(long-word) {
  show long-word: word => word.text.clusters().chunks(4).map(array.join).join(box())
  line
} else { line }
#let typed(words) = if words.contains("\n") {
  stack(spacing: 0.5em, ..words.split("\n").map(line => if line == "" { box(height: 0.7em) } else { typed(line) }))
} else if words.contains(right-to-left) {
  align(left, block(text(dir: rtl, align(start, words))))
} else { breakable(words) }

#let toned(words, tone) = {
  if tone == "" { typed(words) }
  else if tone == "strong" { strong(typed(words)) }
  else if tone == "code" { text(font: mono, size: 6.8pt, typed(words)) }
  else if tone == "faint" { text(fill: tones.faint, size: 7.5pt, typed(words)) }
  else { text(fill: tones.at(tone), weight: "bold", typed(words)) }
}
#let cell(it) = if it.bar == none {
  toned(it.text, it.tone)
  if it.note != "" { [ ] + text(size: 6.8pt, fill: tones.faint, it.note) }
} else {
  box(width: 28pt, it.text)
  box(width: it.bar * 42pt, height: 6pt, fill: accent.lighten(35%))
}
#let titled(words) = if words != "" {
  block(sticky: true, above: 12pt, below: 5pt, text(size: 9pt, weight: "bold", typed(words)))
}
#let captioned(words) = if words != "" { block(above: 5pt, toned(words, "faint")) }
#let drawing(svg, ..size) = image(bytes(svg), format: "svg", ..size)

#let legend(keys) = keys.map(key => box(grid(
  columns: 2, column-gutter: 3pt, drawing(key.svg, width: 14pt), text(size: 7.5pt, weight: "regular", typed(key.label)),
))).join(h(10pt, weak: true))
#let gap = 9pt
#let row-inset = if "tight" in sys.inputs { 2.4pt } else { 3.2pt }

#let blocks = (
  subheading: it => block(sticky: true, above: 14pt, below: 6pt, {
    text(size: 10.5pt, weight: "bold", fill: accent, breakable(it.text))
    for each in it.beside { h(10pt); box(cell(each)) }
  }),
  paragraph: it => block(above: 6pt, toned(it.text, it.tone)),
  banner: it => block(
    width: 100%, inset: 9pt, breakable: false,
    fill: tones.at(it.tone).lighten(91%), stroke: (left: 4pt + tones.at(it.tone)),
    grid(
      columns: (auto, 1fr), column-gutter: 14pt, align: horizon,
      text(size: 18pt, toned(it.word, it.tone)), text(size: 9pt, typed(it.text)),
    ),
  ),
  facts: it => table(
    columns: (it.name_width * 1pt, 1fr),
    inset: (x: 4pt, y: if it.large { 5pt } else { 0.4em }), stroke: (_, _) => (bottom: rule),
    align: if it.large { horizon } else { top },
    ..it.rows.map(((name, value)) => (
      text(fill: tones.faint, typed(name)),
      if it.large { text(size: 11.5pt, weight: "bold", cell(value)) } else { cell(value) },
    )).flatten(),
  ),
  grid: it => {
    let brief(each) = each.text.len() < 300 and not each.text.contains("\n")
    let short = it.rows.len() <= 6 and it.rows.flatten().all(brief)
    // As part of the header, the title is repeated on each page.
    let title = table.cell(
      colspan: it.columns.len(), fill: none, stroke: none, inset: (x: 0pt, top: 0pt, bottom: 5pt),
      text(size: 9pt, weight: "bold", typed(it.title)),
    )
    let heads = it.columns.map(name => table.cell(
      fill: rgb("#edf1f5"), text(fill: accent, weight: "bold", typed(name)),
    ))
    block(breakable: not short, above: if it.title == "" { gap } else { gap + 2pt }, {
      set block(spacing: 0pt)
      table(
        columns: it.widths.map(width => width * 1fr), inset: (x: 4pt, y: row-inset),
        stroke: (_, _) => (bottom: rule),
        table.header(..if it.title != "" { (title,) }, ..heads),
        ..it.rows.flatten().map(cell),
      )
      captioned(it.caption)
    })
  },
  listing: it => {
    titled(it.title)
    let longest = calc.max(1, ..it.lines.map(line => line.clusters().len()))
    block(
      width: 100%, above: 4pt, below: 0pt, inset: 7pt, fill: rgb("#f4f6f8"),
      text(font: mono, size: calc.min(8pt, 780pt / longest), it.lines.join("\n")),
    )
    captioned(it.caption)
  },
  figure: it => block(breakable: false, above: gap + 2pt, {
    set block(spacing: 3pt)
    block({
      text(size: 8.5pt, weight: "bold", typed(it.title))
      if it.y_label != "" { h(10pt, weak: true); box(toned(it.y_label, "faint")) }
    })
    drawing(it.svg, width: 100%)
    pad(left: 4pt, right: 6pt, grid(
      columns: (1fr, auto), column-gutter: 6pt, legend(it.legend), toned(it.x_label, "faint"),
    ))
  }),
  panels: it => block(breakable: false, above: gap + 2pt, {
    set block(spacing: 6pt)
    grid(columns: (auto, 1fr), column-gutter: 14pt, text(size: 9pt, weight: "bold", it.title), align(right, legend(it.legend)))
    grid(columns: (1fr,) * it.count, column-gutter: 6pt, row-gutter: 5pt, ..it.figures.map(each => stack(
      spacing: 2pt,
      grid(
        columns: (1fr, auto), align: bottom, text(size: 7pt, toned(each.title, each.tone)),
        text(size: 6pt, fill: tones.faint, each.y_label),
      ),
      drawing(each.svg, width: 100%),
    )))
  }),
  signatures: it => block(above: 50pt, grid(
    columns: it.roles.map(_ => 1fr), column-gutter: 20pt, inset: (top: 4pt), stroke: (top: 0.5pt + ink),
    ..it.roles.map(role => toned(role, "faint")),
  )),
)
#let shown(it) = if it.kind == "columns" {
  block(breakable: false, grid(
    columns: it.widths.map(width => width * 1fr), column-gutter: 12pt, ..it.blocks.map(shown),
  ))
} else { blocks.at(it.kind)(it) }

#set page(
  paper: "a4", margin: (x: 17mm, top: 19mm, bottom: 18mm),
  header: if doc.mark != "" {
    block(width: 100%, inset: 4pt, fill: rgb("#f0e442"), align(center, text(fill: black, strong(doc.mark))))
  },
  footer: text(size: 7pt, fill: tones.faint, context [
    #doc.title · #doc.subtitle #h(1fr) #doc.footer · Page #counter(page).display("1 of 1", both: true)
  ]),
)
#show heading: it => block(
  width: 100%, sticky: true, above: 16pt, below: 8pt, inset: (bottom: 5pt), stroke: (bottom: 1pt + accent),
  text(size: 13pt, fill: accent, it.body),
)

#let summary = block(width: 176mm, {
  grid(
    columns: (auto, 1fr), column-gutter: 10pt, align: (bottom, bottom + right),
    text(size: 17pt, weight: "bold", fill: accent, doc.title), text(size: 10pt, fill: tones.faint, doc.subtitle),
  )
  v(3pt)
  if doc.notice != "" { block(toned(doc.notice, "suspect")) }
  for each in doc.summary { shown(each) }
})
// Its parts are cut to fit. Should a font still make it too high, it shrinks, and stays one page.
#layout(room => {
  let share = calc.min(1, (room.height - 1pt) / measure(summary).height)
  if share < 1 { scale(share * 100%, origin: top + left, reflow: true, summary) } else { summary }
})

#for (place, section) in doc.sections.enumerate() {
  if section.alone or place == 0 { pagebreak(weak: true) }
  heading(breakable(section.title))
  set text(size: if section.alone { 10pt } else { 7.4pt })
  for each in section.blocks { shown(each) }
  if section.alone { pagebreak(weak: true) }
}
#context [#metadata((here().page(), here().position().y / page.height)) <end>]
