//! The shortcuts of the cutter and the parser, on documents of tokens in a seeded order.

use std::sync::Arc;

use fastrand::Rng;
use rexact_xml::{Cut, Cutter, Parser};

const TOKENS: [&str; 18] = [
    "x",
    " ",
    "é?!",
    "\r\n",
    "r",
    "&lt;",
    "<a/>",
    "<r/>",
    "<rr k='>' />",
    "<a\nk=\"'\"></a >",
    "<!-- </r> -->",
    "<?p </r>?>",
    "<![CDATA[</r>]]>",
    "\u{FEFF}",
    ">",
    "<r></r\n>",
    "<ar>r</ar>",
    "]]",
];
const FAULTS: [&str; 10] = ["<", "&", "<>", "</>", "</a>", "<a", "<a k='", "<a/ >", "< a>", "</>/"];

fn record(rng: &mut Rng, depth: u32) -> String {
    let part = |rng: &mut Rng| match depth > 0 && rng.u8(0..5) == 0 {
        true => record(rng, depth - 1),
        false => rng.choice(TOKENS).unwrap().to_owned(),
    };
    format!("<r>{}</r>", (0..rng.u8(0..6)).map(|_| part(rng)).collect::<String>())
}

#[test]
fn the_parser_agrees_with_the_plain_one() {
    let mut well_formed = 0;
    for seed in 0..20_000 {
        let rng = &mut Rng::with_seed(seed);
        let mut text = record(rng, 2);
        let at = text.floor_char_boundary(rng.usize(3..text.len()));
        text.insert_str(at, if seed % 2 == 0 { "" } else { rng.choice(FAULTS).unwrap() });
        let [quick, plain] = [false, true].map(|is_plain| {
            let mut parser = Parser::new(None);
            parser.is_plain = is_plain;
            parser.parse(text.as_bytes()).map(|()| format!("{:?}", parser.tree))
        });
        assert_eq!(quick, plain, "{text:?}");
        well_formed += usize::from(plain.is_ok());
    }
    assert!((9_000..15_000).contains(&well_formed), "{well_formed}");
}

#[test]
fn records_are_found_however_the_bytes_come() {
    for seed in 0..3_000 {
        let rng = &mut Rng::with_seed(seed);
        let records: Vec<String> = (0..3).map(|_| record(rng, 2)).collect();
        let document = format!("<all>{}</all>", records.join("<!-- <r> -->\n"));
        let (mut cutter, mut bytes, mut found) =
            (Cutter::new(Arc::new(|name| name == "r"), None), Vec::new(), Vec::new());
        let mut pieces = document.as_bytes().chunks(rng.usize(1..30));
        loop {
            match cutter.next(&mut bytes, pieces.len() == 0).unwrap() {
                Cut::Record(record) => found.push(String::from_utf8_lossy(&bytes[record]).into_owned()),
                Cut::NeedsMore => bytes.extend(pieces.next().unwrap()),
                Cut::End => break,
            }
        }
        assert_eq!(found, records);
    }
}
