use rexact::FromMatch;

#[derive(FromMatch)]
struct NoPattern;

#[derive(FromMatch)]
#[rexact(pattern = "a(b")]
struct BadPattern;

#[derive(FromMatch)]
#[rexact(pattern = "a", context = "[")]
struct BadContext;

#[derive(FromMatch)]
#[rexact(pattern = "a", policy = "short")]
struct BadPolicy;

#[derive(FromMatch)]
#[rexact(pattern = "a", anchored)]
struct UnknownKey;

#[derive(FromMatch)]
union NoStruct {
    a: u8,
}

enum Underived {
    A,
}

#[derive(FromMatch)]
#[rexact(pattern = "(a)")]
struct NotPlain(Underived);

fn main() {}
