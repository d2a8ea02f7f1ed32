//! From a sample of a log to the arguments of `extract`.
//!
//! The [`sample`] is read as `extract` would read it, and [`other_data`] is turned away. [`rules`] groups the lines,
//! and gives each group a built-in format or its own [`layout`]: [`pieces`] that are found from left to right, one
//! [`step`] at a time, among them [`times`], [`values`] and [`pairs`]. All of it knows kinds of token, and no log.

mod layout;
mod other_data;
mod pairs;
mod pieces;
mod rules;
pub mod sample;
mod step;
mod texts;
mod times;
mod values;

pub use self::rules::Suggestion;
use self::sample::Sample;

/// The rules are worked out from about so many lines.
const MOST_STUDIED: usize = 2500;

impl Suggestion {
    /// An error says what the sample is instead of a log, and what reads that.
    pub fn of(sample: &Sample) -> Result<Suggestion, String> {
        let lines: Vec<&str> =
            sample.lines.iter().map(String::as_str).filter(|line| !line.trim().is_empty()).collect();
        if let Some(advice) = other_data::advice(sample, &lines) {
            return Err(advice);
        }
        // Whole stretches keep their stack traces, and the order of their times.
        let studied: Vec<&str> =
            lines.chunks(50).step_by(lines.len().div_ceil(MOST_STUDIED).max(1)).flatten().copied().collect();
        let mut suggestion = rules::suggest(&studied);
        suggestion.flags.splice(..0, sample.flags());
        Ok(suggestion)
    }

    /// What stands between `extract` and the files.
    pub fn arguments(&self) -> Vec<String> {
        let needs_flag = self.rules.len() > 1;
        let rules = self
            .rules
            .iter()
            .flat_map(|rule| needs_flag.then(|| "-e".to_owned()).into_iter().chain([rule.clone()]));
        self.flags.iter().cloned().chain(rules).collect()
    }
}
