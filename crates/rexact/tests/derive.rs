#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::net::{AddrParseError, Ipv4Addr};

use rexact::{FromMatch, jiff};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: both calls go to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[derive(FromMatch, Debug, PartialEq)]
#[rexact(pattern = r"(?<method>GET|POST) (?<path>\S+) (?<status>[0-9]{3})(?: (?<bytes>[0-9]{1,9}))?", whole)]
struct Hit<'a> {
    method: &'a str,
    path: &'a str,
    status: u16,
    bytes: Option<u32>,
}

#[test]
fn a_match_with_borrowed_fields_allocates_nothing() {
    let round = || {
        assert_eq!(
            Hit::from_match("GET /a 200"),
            Some(Hit { method: "GET", path: "/a", status: 200, bytes: None })
        );
        assert_eq!(
            Hit::from_match("POST /b 404 17"),
            Some(Hit { method: "POST", path: "/b", status: 404, bytes: Some(17) })
        );
        assert_eq!(Hit::from_match("PUT /b 404"), None);
    };
    // The engines are built as the pattern is used.
    (0..10_000).for_each(|_| round());
    let before = ALLOCATIONS.get();
    (0..1000).for_each(|_| round());
    assert_eq!(ALLOCATIONS.get(), before);
}

#[derive(FromMatch, Debug, PartialEq)]
enum Level {
    Info,
    NotSet,
    #[rexact(value = "!")]
    Alarm,
}

#[derive(FromMatch, Debug, PartialEq)]
#[rexact(
    pattern = r"^(?<level>INFO|not_set|!) (?<type>.)(?<up>true|false) (?<t>-?\d{1,5}\.\d+) (?<ip>\S+)(?: (?<port>%{U16}))*$"
)]
struct Everything {
    level: Level,
    r#type: char,
    up: bool,
    t: f32,
    ip: Result<Ipv4Addr, AddrParseError>,
    #[rexact(field = "ip")]
    text: String,
    port: Vec<u16>,
}

#[test]
fn every_kind_of_field() {
    let (ip, text) = (Ok(Ipv4Addr::LOCALHOST), "127.0.0.1".to_owned());
    let expected =
        Everything { level: Level::NotSet, r#type: 'é', up: true, t: -1.5, ip, text, port: vec![22, 65535] };
    assert_eq!(Everything::from_match("not_set étrue -1.5 127.0.0.1 22 65535"), Some(expected));
    let other = Everything::from_match("! xfalse 0.0 nowhere").unwrap();
    assert!(other.level == Level::Alarm && other.ip.is_err() && other.port.is_empty());
}

#[derive(FromMatch, Debug, PartialEq)]
#[rexact(pattern = ".*(?<n>[0-9]+)")]
struct LastDigit {
    n: u8,
}

#[derive(FromMatch, Debug, PartialEq)]
#[rexact(pattern = r"(\d+)", context = r"\d\d")]
struct Small(u8);

#[test]
fn the_proof_uses_the_exact_type_and_the_context() {
    assert_eq!(LastDigit::from_match("n=987"), Some(LastDigit { n: 7 }));
    assert_eq!([Small::from_match("42"), Small::from_match("420")], [Some(Small(42)), None]);
}

#[derive(FromMatch, Debug, PartialEq)]
#[rexact(whole, exhaustive = "[a-z0-9]*")]
enum Token<'a> {
    #[rexact(pattern = "")]
    Nothing,
    #[rexact(pattern = r"0*(\d{3,}|\d*[a-z].*)")]
    Other(&'a str),
    // Only what the variants above leave has to fit.
    #[rexact(pattern = r"(?<value>\d+)")]
    Number { value: i8 },
}

#[test]
fn the_first_variant_that_matches_wins() {
    let tokens = ["", "1234", "42", "-"].map(Token::from_match);
    assert_eq!(
        tokens,
        [Some(Token::Nothing), Some(Token::Other("1234")), Some(Token::Number { value: 42 }), None]
    );
}

#[derive(FromMatch, Debug, PartialEq)]
#[rexact(pattern = r"%{HTTPDATE:at} (?<local>\d{4}-\d\d-\d\d \d\d:\d\d)(?: (?<day>\S+))?")]
struct Times {
    at: jiff::Timestamp,
    local: jiff::civil::DateTime,
    #[rexact(field = "local", timezone = "Europe/Oslo")]
    zoned: jiff::Zoned,
    #[rexact(format = "%d/%m/%Y")]
    day: Option<jiff::civil::Date>,
}

#[test]
fn times_are_read_as_their_types_say() {
    let expected = Times {
        at: "2031-03-09T07:15:02Z".parse().unwrap(),
        local: jiff::civil::datetime(2031, 7, 1, 12, 0, 0, 0),
        zoned: "2031-07-01T12:00+02:00[Europe/Oslo]".parse().unwrap(),
        day: Some(jiff::civil::date(2031, 4, 3)),
    };
    assert_eq!(Times::from_match("09/Mar/2031:08:15:02 +0100 2031-07-01 12:00 03/04/2031"), Some(expected));
    assert_eq!(Times::from_match("09/Mar/2031:08:15:02 +0100 2031-02-30 12:00"), None);
}

#[derive(FromMatch, Debug, PartialEq)]
#[rexact(pattern = "([a-z&&[^aeiou]]+)", dialect = "java")]
struct Consonants<'a>(&'a str);

#[test]
fn a_pattern_may_be_in_a_dialect() {
    assert_eq!(Consonants::from_match("abcde"), Some(Consonants("bcd")));
}

#[test]
fn what_the_pattern_cannot_guarantee_is_a_compile_error() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
