//! Tree patterns: `--xml` and `--dtd`.

use rexact_testkit::data::{self, root};

use super::*;

const DTD: &str = "<!ELEMENT r (a+, b?)> <!ATTLIST r k (1|2) '1'> <!ELEMENT a (#PCDATA)> <!ELEMENT b EMPTY>";
const TEXT: &str = "<r>(?<v>.*)</r>";

fn extract(pattern: &str, document: impl AsRef<[u8]>) -> Run {
    piped(&["extract", "--xml", pattern], document)
}

fn texts(values: &[&str]) -> Value {
    values.iter().map(|value| json!({"v": value})).collect()
}

#[test]
fn the_kept_cases_give_their_records() {
    let cases = std::fs::read_to_string(root().join("tests/cases/trees.jsonl")).unwrap();
    for case in cases.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        for policy in ["longest", "perl"] {
            let arguments = ["extract", "--xml", "--policy", policy, case["pattern"].as_str().unwrap()];
            let run = piped(&arguments, case["input"].as_str().unwrap());
            let expected = Value::from_iter(Some(case[policy].clone()).filter(|record| !record.is_null()));
            assert_eq!(run.records(), expected, "{case} under {policy}: {run:?}");
        }
    }
    assert_eq!(cases.lines().count(), 400);
}

#[test]
fn a_document_is_read_as_xml_says() {
    let document = "<?xml version='1.0'?><!DOCTYPE all [<!ENTITY e 'x<i>&#38;lt;</i>'> <!ENTITY two '<r>a</r><r>b</r>'>]>\n\
        <all><r>1<!-- </r> -->2<?p </r>?><![CDATA[</r>&]]>&amp;&#x41;&e;</r> text <x><r>a\r\nb\rc&#13;</r></x>\
        <r> <r>in</r> <r/> </r><p:r xmlns:p='u'>prefixed</p:r><rr>no</rr>&two;<r k='>'/></all>";
    let expected = ["12</r>&&Ax<", "a\nb\nc\r", "in ", "prefixed", "a", "b", ""];
    assert_eq!(extract(TEXT, document).is_quiet().records(), texts(&expected));
    let document =
        "<!DOCTYPE r [<!ATTLIST r a NMTOKENS #IMPLIED d CDATA 'usual'>]><r a=' x\n y ' b=' x\ty&#10;'/>";
    let run = extract(r#"<r a="(?<a>.*)" b="(?<b>.*)" c?="(?<c>.*)" d="(?<d>.*)"/>"#, document);
    assert_eq!(run.records(), json!([{"a": "x y", "b": " x y\n", "c": null, "d": "usual"}]));
}

#[test]
fn the_shape_comes_from_the_pattern() {
    let pattern = "<r> (?: <a>%{U8:n}</> )* (?<rest> <b>(?<zip>\\d{3})</> )? </r>";
    let run = piped(
        &["extract", "--xml", "--with-filename", "-n", pattern],
        "<x>\n<r/>\n<r><a>7</a>\n<b>007</b></r></x>",
    );
    let expected = json!([
        {"_file": "(standard input)", "_line": 2, "n": [], "rest": null},
        {"_file": "(standard input)", "_line": 3, "n": [7], "rest": {"zip": "007"}},
    ]);
    assert_eq!(run.records(), expected, "{run:?}");
    let run =
        extract("<r>(?= ... <b>(?<b>.*)</>) (?= ... <a>(?<a>.*)</>) ...</r>", "<r><a>1</a><b>2</b></r>");
    assert_eq!(run.records(), json!([{"a": "1", "b": "2"}]));
    extract("<r><a>(?<v>.*)</><b>(?<v>.*)</></r>", "").says(2, &["`v`"]);
}

#[test]
fn the_declared_encoding_is_honoured() {
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><r>caf\xE9</r>".to_vec();
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let marked = wide("\u{FEFF}<?xml version='1.0' encoding='UTF-16'?><r>café</r>");
    for document in [latin, marked, "\u{FEFF}<r>café</r>".into()] {
        assert_eq!(extract(TEXT, document).is_quiet().records(), texts(&["café"]));
    }
    extract(TEXT, "<?xml version='1.0' encoding='runes'?><r/>").says(2, &["runes", "--encoding"]);
}

#[test]
fn damage_keeps_the_records_before_it() {
    let faults: [(&[u8], &str); 12] = [
        (b"<r>cut", "ends inside <r>"),
        (b"", "ends inside <all>"),
        (b"<r><a></b></r><r>2</r></all>", "expected </a>, found </b>"),
        (b"<r>a & b</r></all>", "write `&amp;`"),
        (b"<r>&nbsp;</r></all>", "`&nbsp;` is not declared"),
        (b"<r>1 < 2</r></all>", "`&lt;`"),
        (b"<r a=1/></all>", "in quotes"),
        (b"<r a='1' a='2'/></all>", "comes twice"),
        (b"<r>\xFF</r></all>", "not valid UTF-8"),
        (b"<r>\x01</r></all>", "U+0001"),
        (b"</all><all/>", "only one"),
        (b"</other>", "expected </all>"),
    ];
    for (rest, cause) in faults {
        let run = extract(TEXT, [b"<all>\n<r>1</r>\n", rest].concat());
        assert_eq!(run.says(2, &[":3: ", cause]).records(), texts(&["1"]), "{cause}");
    }
}

#[test]
fn blocks_and_threads_change_nothing() {
    let record = |n: usize| format!("<r k='/>'><!-- </r> -->{n}<r>{}</r></r>\n", "é".repeat(n % 90));
    let (front, back) =
        ((0..40_000).map(record).collect::<String>(), (0..40_000).map(record).collect::<String>());
    let files =
        [("a.xml", format!("<all>\n{front}<r><a></r>\n{back}</all>")), ("b.xml", "<r>next</r>".into())];
    let folder = Folder::with(&files.each_ref().map(|(name, text)| (*name, text.as_bytes())));
    let expected: String =
        (0..40_000).map(|n| format!("{{\"v\":\"{n}{}\"}}\n", "é".repeat(n % 90))).collect();
    for threads in ["1", "4"] {
        let run = folder.run(&["extract", "--xml", "--threads", threads, TEXT, "a.xml", "b.xml"]);
        assert!(run.status == 2 && run.err.contains("a.xml:40002: expected </a>"), "{}", run.err);
        assert!(run.out == expected.clone() + "{\"v\":\"next\"}\n");
    }
}

#[test]
fn no_document_opens_a_file() {
    let documents: [(&str, &[u8]); 5] = [
        ("secret", b"hidden"),
        ("own.dtd", b"<!ENTITY e 'hidden'>"),
        ("1.xml", b"<!DOCTYPE r [<!ENTITY e SYSTEM 'secret'>]><r>&e;</r>"),
        ("2.xml", b"<!DOCTYPE r SYSTEM 'own.dtd'><r>&e;</r>"),
        ("3.xml", b"<!DOCTYPE r [<!ENTITY % p SYSTEM 'own.dtd'> %p;]><r>&e;</r>"),
    ];
    let folder = Folder::with(&documents);
    for (name, _) in &documents[2..] {
        assert_eq!(folder.run(&["extract", "--xml", TEXT, name]).says(2, &["`&e;`"]).out, "");
    }
}

#[test]
fn passing_a_limit_is_refused() {
    let entities: String = (1..30).map(|n| format!("<!ENTITY e{n} '&e{0};&e{0};'>", n - 1)).collect();
    for body in ["<r>&e29;</r>", "<r k='&e29;'/>", "<all>&e29;</all>", "<all k='&e29;'/>"] {
        extract(TEXT, format!("<!DOCTYPE r [<!ENTITY e0 'ha'>{entities}]>{body}"))
            .says(2, &["expand past the limit"]);
    }
    extract(TEXT, "<!DOCTYPE r [<!ENTITY e '&e;'>]><r>&e;</r>").says(2, &["holds itself"]);
    for outer in ["<r>", "<all>"] {
        extract(TEXT, outer.to_owned() + &"<a>".repeat(100_000)).says(2, &["limit of 1024"]);
    }
    for size in [2000, 2_000_000] {
        let document = format!("<all><r>1</r><r>{}</r></all>", "x".repeat(size));
        let run = piped(&["extract", "--xml", "--max-record", "1000", TEXT], document);
        assert_eq!(run.says(2, &["--max-record"]).records(), texts(&["1"]));
    }
}

#[test]
fn a_dtd_is_read_as_real_ones_are_written() {
    let main = "<!ENTITY % inline 'i | b'> <!ENTITY % draft 'IGNORE'> <!ENTITY % parts SYSTEM 'sub/parts.mod'> %parts;
        <![%draft;[ <!ELEMENT r EMPTY> <![INCLUDE[ ]]> ]]> <![ INCLUDE [ <!ELEMENT r (#PCDATA | %inline;)*> ]]>
        <!NOTATION n PUBLIC 'n'> <!ATTLIST r k (1|2) '2' k CDATA 'second'>";
    let folder = Folder::with(&[("main.dtd", main.as_bytes()), ("in.xml", b"<r>&name;<i/></r>")]);
    std::fs::create_dir(folder.path("sub")).unwrap();
    std::fs::write(
        folder.path("sub/parts.mod"),
        "<!ELEMENT i EMPTY> <!ENTITY % more SYSTEM 'more.ent'>%more;",
    )
    .unwrap();
    let arguments = ["extract", "--dtd", "main.dtd", "<r k='(?<k>.*)'>(?<v>.*)</r>", "in.xml"];
    folder.run(&arguments).says(2, &["parts.mod:1", "more.ent"]);
    std::fs::write(folder.path("sub/more.ent"), "<?xml encoding='UTF-8'?><!ENTITY name '&#233;'>").unwrap();
    assert_eq!(folder.run(&arguments).is_quiet().records(), json!([{"k": 2, "v": "é"}]));
    std::fs::write(folder.path("own.xml"), format!("<!DOCTYPE r [{DTD}]><r><a>x</a></r>")).unwrap();
    assert_eq!(folder.run(&["extract", "--dtd", "own.xml", TEXT, "own.xml"]).records(), texts(&["x"]));
}

#[test]
fn records_that_are_left_out_say_why() {
    let document = b"<all>\n<r><a>x</a></r>\n<r><b/></r>\n<r k='3'><a/></r>\n<r><a>1</a></r></all>";
    let folder = Folder::with(&[("r.dtd", DTD.as_bytes()), ("in.xml", document)]);
    let run =
        folder.run(&["extract", "--dtd", "r.dtd", "<r><a>%{U8:v}</a></r>", "in.xml", "--unmatched", "left"]);
    run.says(
        0,
        &[
            "2 of 4 records",
            "in.xml:3",
            "/r has <b> where the DTD expects <a>",
            "in.xml:2",
            "/r/a has the text \"x\"",
        ],
    );
    assert_eq!(run.records(), json!([{"v": 1}]));
    assert_eq!(folder.read("left"), "<r><a>x</a></r>\n<r><b/></r>\n<r k='3'><a/></r>\n");
    extract("<row/>", document).says(1, &["no element has the name"]);
}

#[test]
fn a_file_holds_patterns_one_after_another() {
    let rules = b"# first\n<r k='1'>\n  (?<v>.*)\n</r>\n<r|s>(?<w>.*)</>\n<s>\n x </s>";
    let folder = Folder::with(&[("rules", rules), ("in.xml", b"<all><s>a</s><r k='1'>b</r></all>")]);
    let records = folder.run(&["extract", "--xml", "-f", "rules", "in.xml"]).records();
    assert_eq!(
        [&records[0]["w"], &records[1]["v"], &records[0]["_rule"]],
        [&json!("a"), &json!("b"), &json!(2)]
    );
    let run = folder.run(&["lint", "--xml", "-f", "rules"]);
    assert!(run.status == 1 && run.out.contains("dead-rule") && run.out.contains("rules:6"), "{run:?}");
}

#[test]
fn the_analyses_take_the_dtd_as_their_context() {
    let folder = Folder::with(&[("r.dtd", DTD.as_bytes())]);
    let run = |arguments: &[&str]| folder.run(&[arguments, &["--dtd", "r.dtd", "--json"]].concat());
    let pattern = "<r k='(?<k>.*)'> (?<first><a/>)* (?<rest>.*) </r>";
    let types = run(&["infer", pattern]).json();
    let [k, first, rest] = [0, 1, 2].map(|index| &types["fields"][index]);
    assert_eq!(
        [&k["scalar"], &first["min_items"], &first["max_items"], &rest["regex"]],
        [&json!("u8"), &json!(1), &Value::Null, &json!("<b/>?")],
        "{types}"
    );
    assert_eq!(run(&["check", pattern, "--total", "--field", "rest=<b/>?"]).status, 0);
    assert_eq!(run(&["check", pattern, "--field", "rest="]).status, 1);
    assert_eq!(run(&["diff", pattern, "<r k='(?<k>.*)'> (?<first><a/>)+ (?<rest><b/>?) </r>"]).status, 0);
    assert_eq!(
        run(&["diff", "<r>...</r>", "<r><a/>*</r>"]).json()["counterexample"]["input"],
        "<r><a/><b/></r>"
    );
    assert_eq!(run(&["lint", "<r><b/><a/></r>"]).json()["findings"][0]["code"], "never-matches");
    assert_eq!(run(&["explain", pattern, "<r><a>x</a></r>"]).json()["fields"]["first[0]"], "x");
    assert_eq!(run(&["explain", "<r><a/><b/></r>", "<r><a/></r>"]).json()["stopped"]["path"], "/r");
}

#[test]
fn suggestions_take_every_record_of_real_documents() {
    let documents = [
        ("pubmed/pubmed_190101.dtd", "PubmedArticle", "pubmed/sample.xml.gz", 187),
        ("w3c/bib.dtd", "book", "w3c/bib.xml", 4),
        ("w3c/book.dtd", "section", "w3c/book.xml", 2),
        ("w3c/report1.dtd", "report", "w3c/report1.xml", 1),
    ];
    let Some(folder) = data::path("xml") else { return };
    for (dtd, record, document, count) in documents {
        let [dtd, document] = [dtd, document].map(|name| folder.join(name).display().to_string());
        let arguments =
            data::strings(&run(&["suggest", "--json", "--dtd", &dtd, "--record", record]).json(), "args");
        let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
        assert_eq!(
            run(&[&["extract"], &arguments[..], &[&document]].concat()).is_quiet().out.lines().count(),
            count
        );
        assert_eq!(run(&[&["check", "--total"], &arguments[..]].concat()).status, 0, "{record}");
    }
}

#[test]
fn common_mistakes_get_a_hint() {
    extract("<r> ... (?<v><a/>)? ... </r>", "<r/>").says(0, &["move the first `...` inside"]);
    let run = extract("<r> (?: ... (?<v><a/>))? ... </r>", "<r><b/><a>x</a></r>");
    assert_eq!(run.is_quiet().records(), texts(&["x"]));
    extract("<r k='two words'/>", "<r k='two words'/>").says(1, &["write `[ ]`"]);
    extract("<r>a&amp;b</r>", "<r>a&amp;b</r>").says(1, &["a reference stands for"]);
    extract("<r><a/>*</r>", "<r>\n</r>").says(1, &[r"`\s*` takes"]);
    let files = [("r.dtd", DTD), ("names.dtd", "<!ENTITY nbsp '&#160;'>"), ("in.xml", "<r>&nbsp;</r>")];
    let folder = Folder::with(&files.map(|(name, text)| (name, text.as_bytes())));
    folder.run(&["check", "--dtd", "r.dtd", "--total", "<typo/>"]).says(2, &["declares no element"]);
    folder.run(&["diff", "--dtd", "r.dtd", "<typo/>", "<typo>x</>"]).says(2, &["declares no element"]);
    assert_eq!(folder.run(&["extract", "--dtd", "names.dtd", TEXT, "in.xml"]).records(), texts(&["\u{A0}"]));
}

#[test]
fn a_suggestion_keeps_the_members_of_a_round_together() {
    let dtd =
        "<!ELEMENT r (k, (a | b))*> <!ELEMENT k (#PCDATA)> <!ELEMENT a (#PCDATA)> <!ELEMENT b (#PCDATA)>";
    let folder =
        Folder::with(&[("r.dtd", dtd.as_bytes()), ("in.xml", b"<r><k>1</k><b>x</b><k>2</k><a>y</a></r>")]);
    let arguments =
        data::strings(&folder.run(&["suggest", "--json", "--dtd", "r.dtd", "--record", "r"]).json(), "args");
    let rounds = json!([{"k": "1", "a": null, "b": "x"}, {"k": "2", "a": "y", "b": null}]);
    assert_eq!(
        folder.run(&["extract", "--xml", &arguments[2], "in.xml"]).records(),
        json!([{"k_group": rounds}])
    );
}
