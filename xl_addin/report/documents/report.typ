// The PDF's layout. pdf.py writes data.json and the pictures beside it.
#let data = json("data.json")
#let (ink, dark, quiet, rule) = ("ink", "dark", "quiet", "rule").map(name => rgb(data.colours.at(name)))
#let tone-ink(tone) = if tone == "plain" { ink } else { rgb(data.tones.at(tone).at(0)) }
#let tone-fill(tone) = if tone == "plain" { none } else { rgb(data.tones.at(tone).at(1)) }

#set document(title: (data.title, data.project).filter(one => one != "").join(": "), author: data.author)
#set text(font: ("Calibri", "Carlito", "Helvetica Neue", "DejaVu Sans"), size: 10pt, fill: ink, ligatures: false)
#set par(leading: 0.6em, spacing: 0.95em)
#set page(
  paper: data.paper,
  margin: (x: 2.1cm, top: 2cm, bottom: 2.3cm),
  footer: context {
    set text(size: 8pt, fill: quiet)
    let (page-number, pages) = (counter(page).get().first(), counter(page).final().first())
    grid(
      columns: (1fr, auto),
      gutter: 1cm,
      align(left, if data.project == "" { data.title } else { data.project }),
      [Page #page-number of #pages],
    )
  },
)
#show heading: set text(fill: dark)
#show heading.where(level: 1): set text(size: 15pt)
#show heading.where(level: 2): set text(size: 12pt)
#show heading.where(level: 3): set text(size: 10.5pt)
#show heading: set block(above: 1.5em, below: 0.8em)
#show figure: set block(above: 1.3em, below: 1.3em)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => block(sticky: it.kind == table, width: 100%, align(left, text(size: 9pt)[
  #text(fill: dark, weight: "bold")[#it.supplement #context it.counter.display().] #it.body
]))

// A word that is too long for its cell would otherwise run over the next.
#let breakable(words, share, letters: 100) = words.replace(regex("[!-~]{30,}"), found => {
  if found.text.len() > letters * share { found.text.clusters().join(sym.zws) } else { found.text }
})

#let entry((one, share)) = table.cell(
  fill: tone-fill(one.tone),
  text(fill: tone-ink(one.tone), weight: if one.strong { "bold" } else { "regular" }, breakable(one.text, share)),
)

#let header((words, share)) = table.cell(
  fill: dark,
  text(fill: white, weight: "bold", breakable(words, share, letters: 80)),
)

#let grid-block(one) = {
  show figure: set block(breakable: one.rows.len() > data.short_grid)
  show table: set text(size: 8.5pt)
  show table: set align(left)
  set table.cell(breakable: false)
  counter(figure.where(kind: table)).update(one.number - 1)
  figure(
    table(
      columns: one.shares.map(share => share * 100%),
      align: one.is_numeric.map(is => horizon + if is { right } else { left }),
      inset: (x: 5.5pt, y: 4pt),
      stroke: (x: none, y: 0.4pt + rule),
      table.header(..one.headers.zip(one.shares).map(header)),
      ..one.rows.map(row => row.zip(one.shares).map(entry)).flatten(),
    ),
    caption: one.caption,
  )
  if one.note != "" { block(above: 0.6em, text(size: 8.5pt, fill: quiet, one.note)) }
}

#let text-block(one) = {
  let words = text(fill: tone-ink(one.tone), weight: if one.strong { "bold" } else { "regular" }, one.text)
  if one.tone == "plain" { block(sticky: one.leads, par(words)) } else {
    block(width: 100%, inset: 8pt, fill: tone-fill(one.tone), stroke: (left: 2.5pt + tone-ink(one.tone)), par(words))
  }
}

#grid(
  columns: (1fr, auto),
  gutter: 1cm,
  {
    block(below: 0.9em, text(size: 23pt, weight: "bold", fill: dark, data.title))
    if data.project != "" {
      align(left, text(size: 14pt, dir: if data.project_is_rtl { rtl } else { ltr }, data.project))
    }
    set text(fill: quiet)
    par((data.author, data.date, data.subtitle).filter(one => one != "").join(linebreak()))
  },
  if data.has_logo { box(width: 4.5cm, height: 2.2cm, align(right, image("logo.png", fit: "contain", alt: "Logo"))) },
)
#line(length: 100%, stroke: 1pt + dark)

#for one in data.blocks {
  if one.kind == "Title" {
    heading(level: one.level, (one.number, one.text).filter(words => words != "").join("  "))
  } else if one.kind == "Text" {
    text-block(one)
  } else if one.kind == "Bullets" {
    list(..one.items)
  } else if one.kind == "Grid" {
    grid-block(one)
  } else {
    figure(image(one.file, width: 100%, alt: one.caption), caption: one.caption)
  }
}
