//! Lines and the pattern for them: real if the data is there, and otherwise generated.

use fastrand::Rng;
use rexact_testkit::{data, logs};

pub struct Workload {
    pub name: String,
    pub pattern: String,
    pub lines: Vec<String>,
}

pub fn megabytes(lines: &[String]) -> f64 {
    lines.iter().map(String::len).sum::<usize>() as f64 / 1e6
}

pub fn generated() -> Vec<Workload> {
    let workload = |&(name, pattern, generator): &(&str, &str, _)| Workload {
        name: format!("{name} (generated)"),
        pattern: pattern.to_owned(),
        lines: logs::lines(generator, 10_000),
    };
    logs::GENERATED.iter().map(workload).collect()
}

pub fn all() -> Vec<Workload> {
    let load = |found: data::Workload| {
        Some(Workload { lines: data::lines(&found.file)?, name: found.name, pattern: found.pattern })
    };
    data::workloads().map_or_else(generated, |workloads| workloads.into_iter().filter_map(load).collect())
}

impl Workload {
    /// Spoils a third of the lines: near the start, by a lost separator, or by a cut anywhere.
    pub fn damaged(mut self) -> Workload {
        let mut rng = Rng::with_seed(2);
        for line in self.lines.iter_mut().filter(|line| line.len() > 8 && line.is_ascii()) {
            let separators: Vec<usize> =
                line.match_indices([' ', ':', ';', ',']).map(|found| found.0).take(12).collect();
            match rng.u8(0..9) {
                0 => line.insert(rng.usize(0..4), '~'),
                1 => rng.choice(separators).into_iter().for_each(|at| _ = line.remove(at)),
                2 => line.truncate(rng.usize(1..line.len())),
                _ => {}
            }
        }
        self
    }

    /// Puts letters beyond ASCII at about one place in twelve, wherever the line still matches with them.
    pub fn with_non_ascii(mut self, matches: impl Fn(&str) -> bool) -> Workload {
        let mut rng = Rng::with_seed(3);
        for line in &mut self.lines {
            for _ in 0..line.len() / 12 {
                let at = rng.usize(0..line.len());
                if line.as_bytes()[at].is_ascii_alphabetic() {
                    let changed =
                        format!("{}{}{}", &line[..at], ['é', 'ж', '日'][rng.usize(0..3)], &line[at + 1..]);
                    if matches(&changed) {
                        *line = changed;
                    }
                }
            }
        }
        self
    }
}
