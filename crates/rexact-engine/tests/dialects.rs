//! Each dialect against its real engine, on all the matches of generated patterns.

use fastrand::Rng;
use rexact_engine::{Config, FastPath, Matcher, Walk, every_fast_way};
use rexact_syntax::{Dialect, ErrorKind};
use rexact_testkit::Spans;
use rexact_testkit::generate::{Grammar, all_texts, pick, rounds};
use rexact_testkit::peers::{Case, Peer};

const PEERS: [(Dialect, Peer); 4] = [
    (Dialect::Pcre2, Peer::Pcre2),
    (Dialect::Python, Peer::Python),
    (Dialect::Ruby, Peer::Ruby),
    (Dialect::Java, Peer::Java),
];

/// Line ends of each kind, and characters on which the engines' classes and case folding differ.
const UNITS: &[&str] = &[
    "a", "a", "a", "b", "b", "ab", "A", "B", "k", "s", "ss", "St", "i", "1", "_", "-", " ", "\t", "\n", "\n",
    "\r", "\r\n", "\x0B", "\x1C", "\u{85}", "\u{A0}", "\u{2028}", "é", "É", "ß", "ſ", "ı", "İ", "\u{212A}",
    "ﬆ", "²", "٣", "\u{301}", "日", "、", "ж", "&", "]", "{", "#", "$", "\x01",
];

fn texts(rng: &mut Rng) -> Vec<String> {
    (0..12).map(|_| (0..rng.u8(0..7)).map(|_| pick(rng, UNITS)).collect()).collect()
}

fn all_matches(matcher: &Matcher, text: &str) -> Vec<Spans> {
    let (mut scratch, mut walk, mut all) = (matcher.scratch(), Walk::new(text), Vec::new());
    while matcher.find_next(&mut scratch, text, &mut walk) {
        all.push((0..matcher.pattern().group_names.len()).map(|group| scratch.span(group)).collect());
    }
    all
}

/// Asserts that we match as the engine does wherever both take the pattern, and that of the patterns that it takes
/// we refuse at most this share.
fn compare((dialect, peer): (Dialect, Peer), cases: &[Case], most_refused: f64) {
    let Some(answers) = peer.judge(cases) else { return };
    let ways: Vec<_> = every_fast_way().collect();
    let (mut taken, mut refused, mut faults) = (0, Vec::new(), Vec::new());
    for (index, (case, answer)) in cases.iter().zip(answers).enumerate() {
        let Some(answer) = answer else { continue };
        taken += 1;
        for (fast_path, forced) in [(FastPath::Off, None), ways[index % ways.len()]] {
            let matcher = match Matcher::new(
                &case.pattern,
                &Config { fast_path, forced, ..Config::for_dialect(dialect) },
            ) {
                Ok(matcher) => matcher,
                Err(error) => {
                    refused.push((
                        error.kind() == ErrorKind::Unsupported,
                        case.pattern.clone(),
                        error.message().to_owned(),
                    ));
                    break;
                }
            };
            let wrong = case.texts.iter().zip(&answer).find_map(|(text, expected)| {
                let (expected, found) = (expected.as_ref()?, all_matches(&matcher, text));
                (found != *expected).then(|| {
                    format!("{:?} on {text:?}, {forced:?}: {found:?}, not {expected:?}", case.pattern)
                })
            });
            if let Some(wrong) = wrong {
                faults.push((case.pattern.len(), wrong));
                break;
            }
        }
    }
    faults.sort();
    refused.sort_by_key(|refusal| (refusal.0, refusal.1.len()));
    let shown: Vec<&str> = faults.iter().take(12).map(|fault| &*fault.1).collect();
    assert!(faults.is_empty(), "{} faults in {dialect:?}:\n{}", faults.len(), shown.join("\n"));
    assert!(taken > cases.len() / 5, "{dialect:?} takes {taken}");
    assert!(
        (refused.len() as f64) < most_refused * taken as f64,
        "{dialect:?} refuses {} of {taken}: {:?}",
        refused.len(),
        &refused[..9]
    );
}

#[test]
fn choices_and_groups_are_those_of_each_engine() {
    let grammar = Grammar { beyond_pcre2: false, ..Grammar::SMALL };
    let texts = [all_texts("ab", 4), all_texts("a-\n", 2), vec!["aab-b\na".into(), "éab\n".into()]].concat();
    for peer in PEERS {
        let case = |seed| {
            let pattern = grammar.pattern(&mut Rng::with_seed(seed), 1 + seed as u32 % 2);
            Case { pattern: pattern.replace("(?<=ab|b)", "(?<=ab|.b)"), texts: texts.clone() }
        };
        compare(peer, &(0..rounds(2000)).map(case).collect::<Vec<_>>(), 0.3);
    }
}

#[test]
fn classes_anchors_and_flags_are_those_of_each_engine() {
    let atoms: &[&str] = &[
        "a",
        "b",
        "k",
        "S",
        "i",
        "é",
        "É",
        "st",
        "ss",
        "ß",
        ".",
        r"\d",
        r"\D",
        r"\w",
        r"\W",
        r"\s",
        r"\S",
        r"\h",
        r"\H",
        r"\v",
        r"\R",
        r"\n",
        r"\r",
        "^",
        "$",
        r"\A",
        r"\Z",
        r"\z",
        r"\b",
        r"\B",
        "[a-z]",
        "[A-Z]",
        "[^a-z]",
        "[^k]",
        r"[\w]",
        r"[\W]",
        r"[^\W\d]",
        r"[\s\S]",
        "[[:alpha:]]",
        "[[:upper:]]",
        "[[:^lower:]]",
        "[[:punct:]]",
        "[[:space:]]",
        "[[:word:]]",
        "[a-z&&[^b]]",
        "[^a[b]]",
        "[a-z&&[^A]]",
        "[à-ÿ]",
        r"\p{L}",
        r"\p{Lu}",
        r"\P{Ll}",
        r"[\p{Lu}]",
        r"[^\p{Ll}]",
        r"\p{Alpha}",
        r"\p{Alnum}",
        r"\p{Upper}",
        r"\p{Punct}",
        r"\p{Space}",
        r"\p{Digit}",
        r"\p{Graph}",
        r"\p{Han}",
        r"\p{IsHan}",
        r"\p{IsAlphabetic}",
        r"\p{javaLowerCase}",
        r"\p{javaWhitespace}",
        r"\u00e9",
        r"\xe9",
        r"\xC3\xA9",
        r"\u{e9}",
        "(?:|a)",
        "(.)",
    ];
    let flags = [
        "", "", "", "(?i)", "(?i)", "(?m)", "(?m)", "(?s)", "(?u)", "(?a)", "(?U)", "(?d)", "(?iu)", "(?ia)",
        "(?md)", "(*UCP)",
    ];
    for peer in PEERS {
        let case = |seed| {
            let rng = &mut Rng::with_seed(seed);
            let piece = |rng: &mut Rng| {
                pick(rng, atoms).to_owned() + pick(rng, &["", "", "", "", "+", "*", "?", "*?", "{2}"])
            };
            let pattern =
                pick(rng, &flags).to_owned() + &(0..rng.u8(1..4)).map(|_| piece(rng)).collect::<String>();
            Case { pattern, texts: texts(rng) }
        };
        compare(peer, &(0..rounds(5000)).map(case).collect::<Vec<_>>(), 0.2);
    }
}

#[test]
fn strings_of_syntax_are_read_as_each_engine_reads_them() {
    let tokens = [
        "a",
        "a",
        "b",
        "A",
        "1",
        "2",
        "8",
        ",",
        "-",
        " ",
        "#",
        "\n",
        "&",
        "&&",
        "(",
        "(",
        ")",
        ")",
        ")",
        "[",
        "[",
        "]",
        "]",
        "]",
        "^",
        "$",
        "{",
        "}",
        "{1,2}",
        "{,2}",
        "{,}",
        "{2}",
        "{ 1}",
        "*",
        "+",
        "?",
        "|",
        ".",
        ":",
        "\\",
        r"\Q",
        r"\E",
        r"\d",
        r"\y",
        r"\v",
        r"\e",
        r"\N",
        r"\b",
        r"\x61",
        r"\x6",
        r"\x{41}",
        r"\141",
        r"\0",
        r"\01",
        r"\0141",
        r"\cJ",
        r"\ca",
        r"\pL",
        r"\u0023",
        r"\u{61 62}",
        r"\U00000061",
        "[:upper:]",
        "(?i)",
        "(?x)",
        "(?xx)",
        "(?-i:",
        "(?i:",
        "(?:",
        "(?#",
        "(?>",
        "(?=",
        "(?<=",
        "(?'n'",
        "(?P<m>",
        "(?<k>",
        "%{a}",
    ];
    let texts = [
        "",
        "a",
        "aab",
        "A",
        "ab\n",
        "1,2",
        "a b",
        "-]&",
        "{1,2}",
        "a{,}",
        "[^:",
        "\r\n\nb",
        "#\\.",
        "aA1 -8",
        "\x01\x08\x0B\x1B!",
        "QEyNpL",
        "%{a}",
    ];
    for peer in PEERS {
        let case = |seed| {
            let rng = &mut Rng::with_seed(seed);
            let inner: String = (0..rng.u32(1..6)).map(|_| pick(rng, &tokens)).collect();
            let (before, after) =
                [("", ""), ("", ""), ("[", "]"), ("(?x)", ""), ("(?x)[", "]")][rng.usize(0..5)];
            Case { pattern: format!("{before}{inner}{after}"), texts: texts.map(String::from).into() }
        };
        compare(peer, &(0..rounds(12_000)).map(case).collect::<Vec<_>>(), 0.1);
    }
}
