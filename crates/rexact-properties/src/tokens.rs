//! Reads bytes as patterns and texts, a token for each byte, so that nearly every input is worth a run.
//! Changing these tables changes what the inputs in `fuzz/inputs` mean.

const SEPARATOR: u8 = 0xFF;

const ATOMS: [&str; 32] = [
    "a",
    "b",
    "c",
    "1",
    " ",
    "é",
    "日",
    "ab",
    "abc",
    "ba",
    "a1 ",
    "abababababc",
    r"\n",
    r"\x00",
    ".",
    "(?s:.)",
    "[ab]",
    "[^a]",
    "[^ ]",
    "[^é]",
    "[a-cé]",
    r"\d",
    r"\w",
    r"\s",
    r"\S",
    r"\p{Ll}",
    "(?i:A)",
    "(?:ab|c|1 )",
    "(?:a|ab|b1?|1{1,2})",
    "(?:)",
    "(a|ab)",
    "(.*)",
];
const ANCHORS: [&str; 8] = ["^", "$", r"\b", r"\B", "(?m:^)", "(?m:$)", r"\Z", "(?!a)"];
const OPENINGS: [&str; 10] = ["(", "(", "(", "(?:", "(?:", "(?>", "(?=", "(?!", "(?<=", "(?<!"];
const COUNTS: [&str; 24] = [
    "*", "*", "+", "+", "?", "?", "*?", "+?", "??", "*+", "++", "?+", "{2}", "{0,2}", "{1,3}", "{2,}",
    "{1,3}?", "{2,}?", "{1,2}+", "{0,5}", "{3,40}", "{33}", "{0,70}?", "{0}",
];
const TEXT: [&str; 16] =
    ["a", "b", "c", "1", " ", "é", "日", "🦀", "\n", "\0", "A", "ab", "abc", "a1 ", "-", "ba"];

pub struct Input {
    pub flags: u8,
    /// One or two.
    pub patterns: Vec<String>,
    pub texts: Vec<String>,
}

impl Input {
    /// The flags, and then between separators a pattern, another, and the texts.
    pub fn read(bytes: &[u8]) -> Input {
        let (&flags, rest) = bytes.split_first().unwrap_or((&0, &[]));
        let mut parts = rest.split(|&byte| byte == SEPARATOR);
        let patterns = parts.by_ref().take(2).map(pattern).collect();
        let unit = |&byte: &u8| {
            TEXT[usize::from(byte) % 16].repeat([1, 1, 1, 1, 1, 2, 15, 33][usize::from(byte) / 32])
        };
        let texts =
            parts.take(6).map(|part| part.iter().take(24).map(unit).collect()).chain(["".into(), "a".into()]);
        Input { flags, patterns, texts: texts.collect() }
    }
}

fn pattern(bytes: &[u8]) -> String {
    let (mut text, mut open, mut can_repeat) = (String::new(), 0, false);
    for byte in bytes.iter().take(40).map(|&byte| usize::from(byte)) {
        let token = match byte {
            0..96 => ATOMS[byte % ATOMS.len()],
            96..108 => ANCHORS[byte % ANCHORS.len()],
            108..148 => OPENINGS[byte % OPENINGS.len()],
            148..180 if open > 0 => ")",
            180..200 => "|",
            200.. if can_repeat => COUNTS[byte % COUNTS.len()],
            _ => continue,
        };
        open = open + usize::from((108..148).contains(&byte)) - usize::from(token == ")");
        can_repeat = byte < 96 || token == ")";
        text.push_str(token);
    }
    text + &")".repeat(open)
}
