import pytest

from file_reading import read

CLEAN = [(1, "Ada"), (2, "Bo")]
PEOPLE = "<p><id>1</id><name>Ada</name></p><p><id>2</id><name>Bo</name></p>"

SHAPES = {
    "elements": f"<?xml version='1.0'?>\n<people>{PEOPLE}</people>",
    "no prolog": f"<people>\n {PEOPLE}</people>",
    "a blank line first": f"\n<?xml version='1.0'?><people>{PEOPLE}</people>",
    "attributes": '<people><p id="1" name="Ada"/><p id="2" name="Bo"/></people>',
    "namespaces": f'<s:Envelope xmlns:s="urn:s" xmlns="urn:p"><s:Body>{PEOPLE}</s:Body></s:Envelope>',
    "under a heading": f"<file><head><name>Export</name></head><list>{PEOPLE}</list></file>",
    "named fields": "<t>"
    + "".join(f'<row><field name="id">{id}</field><field name="name">{name}</field></row>' for id, name in CLEAN)
    + "</t>",
    "a value from around": '<all><group id="1"><p name="Ada"/></group><group id="2"><p name="Bo"/></group></all>',
    "escapes": "<a><p><id>1</id><name><![CDATA[Ada]]></name></p><!-- - --><p><id>2</id><name>&#66;o</name></p></a>",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SHAPES.values(), ids=SHAPES)
def test_the_rows_are_found(text, encoding):
    result = read(text.encode(encoding), key=["id"])
    assert (result.rows, result.rejects, result.held) == (CLEAN, [], None)


@pytest.mark.parametrize(("encoding", "name"), [("Shift_JIS", "山田"), ("ISO-8859-2", "Dvořák")])
def test_the_stated_encoding_is_used(encoding, name):
    text = f'<?xml version="1.0" encoding="{encoding}"?><a><p id="1" name="{name}"/></a>'
    assert read(text.encode(encoding)).rows == [(1, name)]


def test_deeper_values_have_dotted_names_and_repeated_ones_are_lists():
    text = """<orders>
      <order id="1"><sum ccy="EUR">5</sum><to><city>Rome</city></to><item>a</item><item>b</item></order>
      <order id="2"><sum/><item>c</item><note>so <b>very</b> late</note></order>
    </orders>"""
    result = read(text, {"id": "int", "sum": "int", "city": {"type": "string", "from": "to.city"}, "item": "string"})
    assert result.rows == [(1, 5, "Rome", '["a","b"]'), (2, None, None, '["c"]')]
    assert result.extras == [{"sum.ccy": "EUR"}, {"note": "so very late", "note.b": "very"}]


def test_a_row_without_a_value_does_not_take_that_of_its_parent():
    assert read('<a name="all"><p id="1" name="Ada"/><p id="2"/></a>').rows == [(1, "Ada"), (2, None)]


def test_several_lists_hold_the_file_until_the_feed_chooses():
    text = f"<a><added>{PEOPLE}</added><removed>{PEOPLE}</removed></a>"
    assert "a.added.p (2 records), a.removed.p (2 records)" in read(text).held
    result = read(text, rows="added.p")
    assert (result.rows, result.notes) == (CLEAN, ["Left out the records at a.removed.p; format.rows chooses."])


@pytest.mark.parametrize(
    ("text", "format"),
    [("<?xml version='1.0'?><people/>", {}), ("<a><at>noon</at><people/></a>", {"rows": "a.people.p"})],
)
def test_a_document_without_rows_loads_none(text, format):
    result = read(text, key=["id"], **format)
    assert (result.rows, result.held) == ([], None)


@pytest.mark.parametrize("entity", ['"Ada"', 'SYSTEM "{file}"'])
def test_entities_are_never_expanded(entity, tmp_path):
    (tmp_path / "name").write_text("Ada")
    declaration = f"<!DOCTYPE a [<!ENTITY e {entity.format(file=(tmp_path / 'name').as_uri())}>]>"
    assert "declares entities" in read(f"{declaration}<a><p><id>1</id><name>&e;</name></p></a>").held


def test_an_external_definition_is_not_fetched(tmp_path):
    (tmp_path / "a.dtd").write_text('<!ENTITY e "Ada">')
    doctype = f'<!DOCTYPE a SYSTEM "{(tmp_path / "a.dtd").as_uri()}">'
    assert read(f"{doctype}<a>{PEOPLE}</a>").rows == CLEAN
    assert "undefined entity" in read(f"{doctype}<a><p><id>1</id><name>&e;</name></p></a>").held


def test_a_cut_or_deep_document_is_held():
    assert "truncated or invalid" in read(f"<a>{PEOPLE}").held
    assert "more than 100 deep" in read("<a>" * 200 + "</a>" * 200).held


def test_headers_in_angle_brackets_are_no_xml():
    assert read("<ID>,<NAME>\n1,<b>Ada</b>\n").rows == [(1, "<b>Ada</b>")]


@pytest.mark.parametrize("body", [f"3,Cy{PEOPLE}", PEOPLE.replace("</p><p>", "</p>\n3,Cy\n<p>"), f"{PEOPLE}3,Cy"])
def test_text_between_the_rows_gets_a_note(body):
    result = read(f"<?xml version='1.0'?><people>{body}</people>")
    assert (result.rows, result.notes) == (CLEAN, ['Left out text between the rows, starting "3,Cy" at people.'])


@pytest.mark.parametrize("body", ["<error>Denied</error>", "<a><error>Denied</error></a>", "<a><![CDATA[Denied]]></a>"])
def test_words_in_place_of_rows_hold_the_file(body):
    assert 'no rows, but the text "Denied"' in read(f"<?xml version='1.0'?>{body}").held


def test_a_count_in_place_of_rows_does_not():
    assert read("<people><count>0</count></people>").held is None


@pytest.mark.parametrize(
    ("body", "path"),
    [
        ("<p id='1' name='Ada'><p id='3' name='Cy'/></p><p id='2' name='Bo'/>", "all.p.p"),
        (f"<group id='3' name='Cy'>{PEOPLE}</group>", "all.group"),
        (f"{PEOPLE}<P><id>3</id></P>", "all.P"),
    ],
)
def test_other_elements_with_the_rows_columns_get_a_note(body, path):
    result = read(f"<all>{body}</all>")
    [note] = result.notes
    assert (result.rows, f" at {path}" in note) == (CLEAN, True)
