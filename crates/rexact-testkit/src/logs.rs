//! Seeded log lines, for where no real ones are at hand.

use fastrand::Rng;

use crate::generate::pick;

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WORDS: [&str; 16] = [
    "request", "cache", "user", "session", "timeout", "worker", "queue", "retry", "index", "shard", "upload",
    "token", "closed", "for", "after", "in",
];

fn words(rng: &mut Rng, counts: std::ops::Range<usize>, separator: &str) -> String {
    (0..rng.usize(counts)).map(|_| pick(rng, &WORDS)).collect::<Vec<_>>().join(separator)
}

/// The month from 0, the day and the time of a line. As in any log, they only move on.
fn moment(line: usize) -> (usize, usize, String) {
    let seconds = 7 * line + line * line % 7;
    let (days, time) = (seconds / 86_400, [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60]);
    (days / 28 % 12, days % 28 + 1, time.map(|part| format!("{part:02}")).join(":"))
}

fn address(rng: &mut Rng) -> String {
    match rng.u8(0..20) {
        0 => format!("2001:db8::{:x}:{:x}", rng.u16(..), rng.u16(..)),
        1 => format!("{}.example.net", words(rng, 1..3, "-")),
        _ => format!("{}.{}.{}.{}", rng.u8(1..224), rng.u8(..), rng.u8(..), rng.u8(1..255)),
    }
}

/// A line of the combined access log.
pub fn access(rng: &mut Rng, line: usize) -> String {
    let (month, day, time) = moment(line);
    let who = format!("{} - {}", address(rng), pick(rng, &["-", "-", "-", "deploy"]));
    let when = format!("{day:02}/{}/2026:{time} +0000", MONTHS[month]);
    let query = if rng.u8(0..3) == 0 { format!("?id={}", rng.u32(..99_999)) } else { String::new() };
    let request = format!(
        "{} /{}{query} HTTP/1.1",
        pick(rng, &["GET", "GET", "GET", "POST", "HEAD"]),
        words(rng, 1..4, "/")
    );
    let answer = format!(
        "{} {}",
        pick(rng, &["200", "200", "200", "304", "404", "500"]),
        rng.u32(1..2_000_000) >> rng.u8(0..14)
    );
    let referrer =
        if rng.bool() { "-".to_owned() } else { format!("https://example.com/{}", words(rng, 1..3, "/")) };
    let agent = match rng.u8(0..4) {
        0 => format!("curl/8.{}.0", rng.u8(0..12)),
        _ => {
            format!("Mozilla/5.0 (X11; Linux x86_64; rv:{0}.0) Gecko/20100101 Firefox/{0}.0", rng.u8(99..140))
        }
    };
    format!("{who} [{when}] \"{request}\" {answer} \"{referrer}\" \"{agent}\"")
}

pub fn syslog(rng: &mut Rng, line: usize) -> String {
    let (month, day, time) = moment(line);
    let when = format!("{} {day:2} {time}", MONTHS[month]);
    let pid = if rng.u8(0..5) > 0 { format!("[{}]", rng.u16(1..)) } else { String::new() };
    let program = pick(rng, &["sshd", "cron", "systemd", "postfix/smtpd", "kernel"]);
    format!("{when} web{} {program}{pid}: {}", rng.u8(1..30), words(rng, 3..14, " "))
}

fn application(rng: &mut Rng, line: usize) -> String {
    let (month, day, time) = moment(line);
    let when = format!("2026-{:02}-{day:02}T{time}.{:03}Z", month + 1, rng.u16(..1000));
    let level = pick(rng, &["INFO", "INFO", "INFO", "DEBUG", "WARN", "ERROR"]);
    format!(
        "{when} {level} [{}-{}] {} - {} took {}ms",
        pick(rng, &WORDS),
        rng.u8(..32),
        words(rng, 2..4, "."),
        words(rng, 2..9, " "),
        rng.u16(1..)
    )
}

fn readings(rng: &mut Rng, line: usize) -> String {
    format!(
        "{line},{},{},{}.{},{}",
        pick(rng, &WORDS),
        rng.i8(..),
        rng.u8(..),
        rng.u8(..100),
        pick(rng, &["ok", "ok", "", "low"])
    )
}

/// Makes the line with this number.
pub type Generator = fn(&mut Rng, usize) -> String;

/// A name, a pattern for the whole line, and what makes a line.
pub const GENERATED: [(&str, &str, Generator); 4] = [
    (
        "access",
        r#"(?P<client>\S+) \S+ (?P<user>\S+) \[(?P<time>[^\]]+)\] "(?P<method>[A-Z]+) (?P<path>\S+) HTTP/[0-9.]+" (?P<status>[1-5][0-9]{2}) (?P<bytes>[0-9]+) "(?P<referrer>[^"]*)" "(?P<agent>[^"]*)""#,
        access,
    ),
    (
        "syslog",
        r"(?P<time>[A-Z][a-z]{2} +[0-9]+ [0-9:]{8}) (?P<host>\S+) (?P<program>[^\[:]+)(?:\[(?P<pid>[0-9]+)\])?: (?P<message>.*)",
        syslog,
    ),
    (
        "application",
        r"(?P<time>[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9:.]+Z) (?P<level>DEBUG|INFO|WARN|ERROR) \[(?P<thread>.*?)\] (?P<logger>[a-z.]+) - (?P<message>.*) took (?P<ms>[0-9]+)ms",
        application,
    ),
    (
        "readings",
        r"(?P<id>[0-9]+),(?P<name>[^,]*),(?P<delta>-?[0-9]+),(?P<value>[0-9]+\.[0-9]+),(?P<state>[a-z]*)",
        readings,
    ),
];

pub fn lines(generator: Generator, count: usize) -> Vec<String> {
    let mut rng = Rng::with_seed(1);
    (0..count).map(|line| generator(&mut rng, line)).collect()
}
