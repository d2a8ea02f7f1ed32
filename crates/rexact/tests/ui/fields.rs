use rexact::FromMatch;

#[derive(FromMatch)]
#[rexact(pattern = r"(?<overflows>\d{3}) (?<not_a_number>\w) (?<empty>\d?)(?: (?<unset>x))?", whole)]
struct Numbers<'a> {
    overflows: u8,
    not_a_number: i32,
    empty: Option<u8>,
    unset: &'a str,
}

#[derive(FromMatch)]
#[rexact(pattern = r"(?<long>ab?) (?<flag>true|no) (?<huge>1\d{0,39}) (?<steep>1e[1-3]\d\d)(?: (?<list>\d{3}))*", whole)]
struct Others {
    long: char,
    flag: bool,
    huge: f32,
    steep: f64,
    list: Vec<u8>,
}

#[derive(FromMatch)]
#[rexact(pattern = r".*(?<n>\d+)(?:x|(?<!y)(?<set>))", budget = 40)]
struct PastTheBudget {
    n: u8,
    set: String,
}

#[derive(FromMatch)]
#[rexact(pattern = "(?<a>x)")]
struct Missing {
    b: String,
}

fn main() {}
