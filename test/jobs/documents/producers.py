"""One report, as a browser, an office suite and two typesetters print it.

The PDFs in pdfs/ are kept, so that the tests need none of these programs. To print them again, install Chromium,
LibreOffice Writer with English hyphenation, groff, Typst, and the Liberation and IPA fonts, and run this file.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

FOLDER = Path(__file__).parent / "pdfs"
HEADER = "Harbour Ferries customer survey"
JAPANESE_HEADER = "お客様の声　報告書"

_SENTENCES = [
    "Passengers on the early crossing described the boarding procedure as unnecessarily complicated.",
    "The refreshment counter was closed for most of the journey, and nobody announced when it would open.",
    "Several commuters complimented the crew, whose patience during the interruption was extraordinary.",
    "A well-known travel writer called the new terminal uncomfortable, draughty and badly signposted.",
    "Tickets bought in Oldmouth cost 12.50 more than those bought on board (see the table of fares).",
    "The office staff in Westerly Quay answered 214 letters in March, and 96 of them were about luggage.",
    "Why the timetable changes without notification remains a mystery to the representatives of the island.",
    "Families with pushchairs appreciated the wider gangway, although the lift was frequently unavailable.",
    "Communication about cancellations has improved considerably since the introduction of text messages.",
    "Cyclists would like a covered rack.",
    "Nobody at the café could explain the difference between the two kinds of season ticket.",
]
_ITEMS = [
    "Open the counter earlier",
    "Publish every change to the timetable at least a fortnight before it takes effect, both at the terminal and on "
    "board, and tell the holders of season tickets by letter",
    "Repair the lift",
]
_JAPANESE = [
    "朝の便に乗船したお客様からは、乗船手続きが分かりにくいという声が多く寄せられました。",
    "売店は航海中ほとんど閉まっており、いつ開くのかという案内もありませんでした。",
    "一方で、運航が長時間止まった際の乗組員の対応は、とても丁寧だったと好評でした。",
    "西港の窓口では三月に214通の手紙に回答し、そのうち「手荷物」に関するものが最も多くなりました。",
    "青い船の食堂は日曜日も営業してほしい、という要望があります。",
]


def report():
    """Each paragraph's kind and text."""
    random = Random(1)
    parts = [("title", "What passengers told us")]
    for heading in ("Boarding and fares", "Comfort on board", "Letters and complaints", "The year ahead"):
        parts.append(("heading", heading))
        parts += [("text", " ".join(random.sample(_SENTENCES, random.randint(2, 8)))) for _ in range(4)]
        if heading.startswith(("Comfort", "The year")):
            kind = "bullet" if heading.startswith("Comfort") else "number"
            parts += [("text", "Passengers asked for the following:"), *((kind, item) for item in _ITEMS)]
    return parts


def japanese_report():
    random = Random(2)
    texts = ("".join(random.sample(_JAPANESE, random.randint(2, 5))) for _ in range(16))
    return [("heading", "調査の結果"), *(("text", text) for text in texts)]


def chromium(parts, style, header=HEADER, language="en"):
    tags = {"title": "<h1>{}</h1>", "heading": "<h2>{}</h2>", "text": "<p>{}</p>"}
    tags |= {"bullet": "<ul><li>{}</li></ul>", "number": "<ol><li>{}</li></ol>"}
    body = "".join(tags[kind].format(text) for kind, text in parts).replace("</ul><ul>", "").replace("</ol><ol>", "")
    body = body.replace("</h1>", "</h1><div>")
    for word in ("un|nec|es|sar|i|ly", "com|pli|ment|ed", "ex|tra|or|di|nary", "rep|re|sen|ta|tives", "ter|mi|nal"):
        body = body.replace(word.replace("|", ""), word.replace("|", "&shy;"))
    margins = f'@top-center {{ content: "{header}" }} @bottom-right {{ content: "Page " counter(page) }}'
    Path("in.html").write_text(
        f'<html lang="{language}"><meta charset="utf-8"><style>@page {{ size: A5; margin: 2cm 1.2cm; font-size: 8pt;'
        f'{margins} }} html {{ font: 10pt "Liberation Serif", IPAMincho }} {style}</style>{body}'
    )
    flags = ["--headless", "--no-sandbox", "--no-pdf-header-footer", "--disable-background-networking"]
    offline = ["--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir=profile"]
    _run("chromium", *flags, *offline, "--disable-pdf-tagging", "--print-to-pdf=in.pdf", "in.html")


def libreoffice(parts, paragraph, page="", columns=1, header=HEADER):
    body = "".join(
        f'<text:list text:style-name="{kind}" text:continue-numbering="true"><text:list-item>'
        f"<text:p>{text}</text:p></text:list-item></text:list>"
        if kind in ("bullet", "number")
        else f'<text:p text:style-name="{"text" if kind == "text" else "heading"}">{text}</text:p>'
        for kind, text in parts
    )
    level = '<style:list-level-properties text:space-before="0.2cm" text:min-label-width="0.6cm"/>'
    spaces = " ".join(
        f'xmlns:{it}="urn:oasis:names:tc:opendocument:xmlns:{it}:1.0"' for it in ("office", "style", "text")
    )
    Path("in.fodt").write_text(f"""<?xml version="1.0" encoding="UTF-8"?>
<office:document {spaces} xmlns:fo="urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0"
 office:version="1.2" office:mimetype="application/vnd.oasis.opendocument.text"><office:styles>
<style:default-style style:family="paragraph"><style:text-properties fo:font-family="Liberation Serif"
 fo:font-size="10pt" fo:language="en" fo:country="US" style:font-family-asian="IPAMincho" style:language-asian="ja"
 style:country-asian="JP" style:font-size-asian="10pt"/></style:default-style>
<style:style style:name="text" style:family="paragraph"><style:paragraph-properties {paragraph}/>
 <style:text-properties fo:hyphenate="true"/></style:style>
<style:style style:name="heading" style:family="paragraph"><style:paragraph-properties fo:margin-top="0.3cm"
 fo:keep-with-next="always"/><style:text-properties fo:font-size="12pt" style:font-size-asian="12pt"/></style:style>
<text:list-style style:name="bullet"><text:list-level-style-bullet text:level="1" text:bullet-char="•">{level}
 </text:list-level-style-bullet></text:list-style>
<text:list-style style:name="number"><text:list-level-style-number text:level="1" style:num-format="1"
 style:num-suffix=".">{level}</text:list-level-style-number></text:list-style></office:styles>
<office:automatic-styles><style:page-layout style:name="a5"><style:page-layout-properties fo:page-width="14.8cm"
 fo:page-height="21cm" fo:margin="1.5cm" {page}><style:columns fo:column-count="{columns}" fo:column-gap="0.5cm"/>
 </style:page-layout-properties>
 <style:header-style><style:header-footer-properties fo:margin-bottom="0.5cm"/></style:header-style>
 <style:footer-style><style:header-footer-properties fo:margin-top="0.5cm"/></style:footer-style>
</style:page-layout></office:automatic-styles>
<office:master-styles><style:master-page style:name="Standard" style:page-layout-name="a5">
 <style:header><text:p>{header}</text:p></style:header>
 <style:footer><text:p>Page <text:page-number text:select-page="current"/></text:p></style:footer>
</style:master-page></office:master-styles><office:body><office:text>{body}</office:text></office:body>
</office:document>""")
    _run("soffice", f"-env:UserInstallation={Path('profile').absolute().as_uri()}", "--convert-to", "pdf", "in.fodt")


def groff(parts, columns):
    macros = {"title": ".TL", "heading": ".SH", "text": ".PP", "bullet": r".IP \(bu 2", "number": r".IP \n+[item]. 3"}
    lines = [".nr item 0 1", ".nr LL 12.4c", ".nr LT 12.4c", ".nr PO 1.2c", f".ds CH {HEADER}", ".ds CF Page %"]
    for kind, text in parts:
        lines += [macros[kind], text, *([".2C"] if kind == "title" and columns == 2 else [])]
    Path("in.ms").write_text("\n".join(lines) + "\n")
    Path("in.pdf").write_bytes(_run("groff", "-ms", "-Kutf8", "-Tpdf", "-dpaper=a5", "-P-pa5", "in.ms"))


def typst(parts, settings, header=HEADER):
    marks = {"title": "= ", "heading": "== ", "text": "", "bullet": "- ", "number": "+ "}
    page = f'#set page("a5", margin: (x: 1.2cm, y: 2cm), header: [{header}], numbering: "1")'
    text = '#set text(10pt, font: ("Libertinus Serif", "IPAMincho"))'
    Path("in.typ").write_text("\n\n".join([page, text, settings, *(marks[kind] + text for kind, text in parts)]))
    _run("typst", "compile", "--no-pdf-tags", "in.typ")


def _run(*command):
    return subprocess.run(command, check=True, capture_output=True).stdout


_INDENTED = "p { margin: 0; text-indent: 1em; text-align: justify }"
_BOOK = 'fo:text-align="justify" fo:text-indent="0.4cm"'
_TYPST_BOOK = "#set par(justify: true, first-line-indent: 1em, spacing: 0.65em)\n#set page(columns: 2)"

PRINTS = {
    "chromium-plain": lambda: chromium(report(), ""),
    "chromium-columns": lambda: chromium(report(), f"div {{ columns: 2 }} {_INDENTED}"),
    "chromium-japanese": lambda: chromium(japanese_report(), _INDENTED, JAPANESE_HEADER, "ja"),
    "libreoffice-plain": lambda: libreoffice(report(), 'fo:margin-bottom="0.25cm" fo:line-height="150%"'),
    "libreoffice-columns": lambda: libreoffice(report(), _BOOK, columns=2),
    "libreoffice-japanese-columns": lambda: libreoffice(japanese_report(), _BOOK, "", 2, JAPANESE_HEADER),
    "libreoffice-japanese-vertical": lambda: libreoffice(
        japanese_report(), _BOOK, 'style:writing-mode="tb-rl"', 1, JAPANESE_HEADER
    ),
    "groff-columns": lambda: groff(report(), 2),
    "typst-columns": lambda: typst(report(), _TYPST_BOOK),
    "typst-japanese": lambda: typst(japanese_report(), f'#set text(lang: "ja")\n{_TYPST_BOOK}', JAPANESE_HEADER),
}

if __name__ == "__main__":
    from contextlib import chdir

    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for name in sys.argv[1:] or PRINTS:
            PRINTS[name]()
            (FOLDER / f"{name}.pdf").write_bytes(Path("in.pdf").read_bytes())
