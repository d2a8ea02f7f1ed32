use rexact::FromMatch;

#[derive(FromMatch)]
enum Shadowed {
    #[rexact(pattern = r"Acme[ -]\w+")]
    Any,
    #[rexact(pattern = r"Acme \w+")]
    Spaced,
    #[rexact(pattern = "a^b")]
    Impossible,
}

#[derive(FromMatch)]
#[rexact(whole, exhaustive, context = "-?[0-9]+")]
enum Gap {
    #[rexact(pattern = "[0-9]+")]
    Positive,
    #[rexact(pattern = "-[1-9][0-9]*")]
    Negative,
}

#[derive(FromMatch)]
#[rexact(exhaustive, budget = 1)]
enum Unproved {
    #[rexact(pattern = "")]
    Anything,
}

#[derive(FromMatch)]
enum Method {
    Get,
}

#[derive(FromMatch)]
#[rexact(pattern = "(?<method>GET|POST) /")]
struct Lacking {
    method: Method,
}

#[derive(FromMatch)]
#[rexact(pattern = "(?<method>[A-Z]+)")]
struct Infinite {
    method: Method,
}

fn main() {}
