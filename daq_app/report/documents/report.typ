// The document comes as JSON. Its strings are shown and never evaluated, so no text can act as markup.
#let doc = json(bytes(sys.inputs.document))

#let ink = rgb("#1c2430")
#let accent = rgb("#17456b")
#let rule = 0.4pt + rgb("#d3d9e0")
#let tones = (good: rgb("#006b4f"), suspect: rgb("#8a5a00"), bad: rgb("#b52d00"), faint: rgb("#566170"))
#let mono = "DejaVu Sans Mono"

// Libertinus and DejaVu come with Typst. A script that none of these has takes any installed font.
#set text(size: 8.5pt, fill: ink, ligatures: false, font: (
  "Arial", "Liberation Sans", "Segoe UI", "Noto Sans", "DejaVu Sans", "Libertinus Serif", mono,
  "Nirmala UI", "Noto Sans Devanagari", "Microsoft YaHei", "Noto Sans CJK SC",
))
#set par(leading: 0.5em, spacing: 0.5em)
#set block(spacing: 10pt)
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
#let cell(it) = if it.bar == none { toned(it.text, it.tone) } else {
  box(width: 28pt, it.text)
  box(width: it.bar * 42pt, height: 6pt, fill: accent.lighten(35%))
}
#let titled(words) = if words != "" {
  block(sticky: true, above: 15pt, below: 5pt, text(size: 9pt, weight: "bold", typed(words)))
}
#let captioned(words) = if words != "" { block(above: 5pt, toned(words, "faint")) }
#let drawing(svg, ..size) = image(bytes(svg), format: "svg", ..size)

#let blocks = (
  paragraph: it => block(above: 6pt, toned(it.text, it.tone)),
  banner: it => block(
    width: 100%, inset: 9pt, spacing: 7pt, breakable: false,
    fill: tones.at(it.tone).lighten(91%), stroke: (left: 4pt + tones.at(it.tone)),
    grid(
      columns: (auto, 1fr), column-gutter: 12pt, align: horizon,
      stack(
        spacing: 5pt, box(width: 96pt, toned(it.label, "faint")),
        text(size: 15pt, toned(upper(it.word), it.tone)),
      ),
      text(size: 9.5pt, typed(it.text)),
    ),
  ),
  facts: it => table(
    columns: (if it.rows.any(row => row.at(0).len() > 24) { 175pt } else { 117pt }, 1fr),
    inset: (x: 4pt, y: if it.large { 5pt } else { 0.4em }), stroke: (_, _) => (bottom: rule),
    align: if it.large { horizon } else { top },
    ..it.rows.map(((name, value)) => (
      text(fill: tones.faint, typed(name)),
      if it.large { text(size: 11.5pt, weight: "bold", cell(value)) } else { cell(value) },
    )).flatten(),
  ),
  grid: it => {
    let brief(each) = each.text.len() < 300 and not each.text.contains("\n")
    let short = it.rows.len() <= 12 and it.rows.flatten().all(brief)
    // As part of the header, the title is repeated on each page.
    let title = table.cell(
      colspan: it.columns.len(), fill: none, stroke: none, inset: (x: 0pt, top: 0pt, bottom: 5pt),
      text(size: 9pt, weight: "bold", typed(it.title)),
    )
    let heads = it.columns.map(name => table.cell(
      fill: rgb("#edf1f5"), text(fill: accent, weight: "bold", typed(name)),
    ))
    set text(size: 8pt)
    block(breakable: not short, above: if it.title == "" { 10pt } else { 15pt }, {
      set block(spacing: 0pt)
      table(
        columns: it.widths.map(width => width * 1fr), inset: (x: 4pt, y: 3.2pt),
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
  figure: it => block(breakable: false, above: 15pt, {
    set block(spacing: 3pt)
    block(text(size: 9pt, weight: "bold", typed(it.title)))
    if it.y_label != "" { block(above: 5pt, toned(it.y_label, "faint")) }
    drawing(it.svg, width: 100%)
    let keys = it.legend.map(key => box(grid(
      columns: 2, column-gutter: 3pt, drawing(key.svg, width: 14pt), text(size: 7.5pt, typed(key.label)),
    )))
    pad(left: 44pt, right: 12pt, grid(
      columns: (1fr, auto), column-gutter: 14pt, keys.join(h(10pt, weak: true)), toned(it.x_label, "faint"),
    ))
  }),
  signatures: it => block(above: 50pt, grid(
    columns: it.roles.map(_ => 1fr), column-gutter: 20pt, inset: (top: 4pt), stroke: (top: 0.5pt + ink),
    ..it.roles.map(role => toned(role, "faint")),
  )),
)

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
  width: 100%, sticky: true, above: 20pt, below: 9pt, inset: (bottom: 5pt), stroke: (bottom: 1pt + accent),
  text(size: 13pt, fill: accent, it.body),
)

#block(below: 9pt, text(size: 21pt, weight: "bold", fill: accent, doc.title))
#block(below: 14pt, text(size: 12pt, fill: tones.faint, doc.subtitle))
#if doc.notice != "" { block(toned(doc.notice, "suspect")) }

#for section in doc.sections {
  let body = {
    if section.title != "" { heading(breakable(section.title)) }
    set text(size: 10pt) if section.alone
    for each in section.blocks { blocks.at(each.kind)(each) }
  }
  if section.alone {
    pagebreak(weak: true)
    body
    pagebreak(weak: true)
  } else if section.whole {
    context if measure(body, width: 176mm).height < 259mm { block(above: 20pt, breakable: false, body) } else {
      pagebreak(weak: true)
      body
    }
  } else { body }
}
