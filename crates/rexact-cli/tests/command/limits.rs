//! Patterns that are built to be hard get an answer or a short refusal. `benches/limits.py` measures them.

use super::*;

fn each_command(pattern: &str, flags: &[&str]) -> [Run; 3] {
    let folder = Folder::with(&[("rule", pattern.as_bytes()), ("log", b"aaab\nword7\n")]);
    [&["extract", "log"][..], &["infer"], &["lint"]]
        .map(|command| folder.run(&[command, &["-f", "rule", "--budget", "1M"], flags].concat()))
}

#[test]
fn passing_a_limit_is_a_short_refusal_that_names_the_flag() {
    let doubling: Vec<String> =
        (0..40).map(|level| format!("--define=D{}=%{{D{level}}}%{{D{level}}}", level + 1)).collect();
    let doubling: Vec<&str> = doubling.iter().map(String::as_str).chain(["--define=D0=a"]).collect();
    for (pattern, flags, flag) in [
        ("(".repeat(20_000) + &")".repeat(20_000), &[][..], "--max-nesting"),
        ("((a{1000}){1000}){1000}".into(), &[], "--max-size"),
        ("a".repeat(2 << 20), &[], "--max-length"),
        ("%{D40}".into(), &doubling, "--max-length"),
        ("%{X}".into(), &[&format!("--define=X=a{}", "*".repeat(5000))], "--max-nesting"),
    ] {
        for run in each_command(&pattern, flags) {
            assert!(run.says(2, &["limit", flag]).err.len() < 1000);
        }
    }
}

#[test]
fn hard_patterns_within_the_limits_get_an_answer() {
    for (pattern, flags) in [
        ((0..9000).map(|index| format!("(word{index})")).collect::<Vec<_>>().join("|"), &[][..]),
        ("([ab]*)a[ab]{40}([ab]{40}a[ab]*)".into(), &[]),
        (format!("{}a{}", "(".repeat(60), ")*".repeat(60)), &[]),
        (r"(\p{L}{1,300})(\w{300}|\P{N}{2,500})".into(), &["--unicode"]),
        (format!("{}a{}", "(?:x|".repeat(1000), ")+".repeat(1000)), &["--max-nesting", "1000"]),
    ] {
        for run in each_command(&pattern, flags) {
            assert!(matches!(run.status, 0 | 1 | 3), "{} on {}", run.err, &pattern[..20]);
        }
    }
}
