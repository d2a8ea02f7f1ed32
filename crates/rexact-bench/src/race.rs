//! Timing and tables.

use std::hint::black_box;
use std::time::{Duration, Instant};

const ROUNDS: usize = 11;
const SHORTEST_TURN: Duration = Duration::from_millis(2);
/// A race of slow contestants ends early, after three rounds at least.
const LONGEST_RACE: Duration = Duration::from_secs(1);
/// A table with more rows shows only its worst.
const MOST_ROWS: usize = 14;
const WORST_ROWS: usize = 5;

pub type Contestant<'a> = Box<dyn FnMut() -> usize + 'a>;

/// The median seconds of one pass of each contestant. They take turns, so that noise hits all alike.
pub fn race(mut contestants: Vec<Contestant<'_>>) -> Vec<f64> {
    let (mut times, began) = (vec![Vec::new(); contestants.len()], Instant::now());
    for _ in (0..ROUNDS).take_while(|&round| round < 3 || began.elapsed() < LONGEST_RACE) {
        for (pass, times) in contestants.iter_mut().zip(&mut times) {
            // A pass may take less time than a look at the clock, so those get fewer and fewer.
            let (start, mut passes) = (Instant::now(), 0);
            while passes == 0 || start.elapsed() < SHORTEST_TURN {
                for _ in 0..passes / 4 + 1 {
                    black_box(pass());
                    passes += 1;
                }
            }
            times.push(start.elapsed().as_secs_f64() / f64::from(passes));
        }
    }
    times.into_iter().map(median).collect()
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Our rate, and some ratios that say how many times as fast we are.
pub struct Table {
    rows: Vec<(String, f64, Vec<f64>)>,
}

impl Table {
    pub fn new(unit: &str, ratios: &[&str]) -> Table {
        println!(
            "| case | rexact, {unit} |{}",
            ratios.iter().map(|ratio| format!(" {ratio} |")).collect::<String>()
        );
        println!("| --- | ---: |{}", " ---: |".repeat(ratios.len()));
        Table { rows: Vec::new() }
    }

    pub fn row(&mut self, case: &str, rate: f64, ratios: &[f64]) {
        self.rows.push((case.replace('|', "\\|"), rate, ratios.to_vec()));
    }

    /// `REXACT_ROWS` says how many of the worst rows of a long table to show.
    pub fn finish(mut self) {
        let cells = |ratios: &[f64]| {
            ratios
                .iter()
                .map(|ratio| if ratio.is_nan() { " |".into() } else { format!(" {ratio:.2} |") })
                .collect::<String>()
        };
        let (count, least) =
            (self.rows.len(), |ratios: &[f64]| ratios.iter().copied().fold(f64::INFINITY, f64::min));
        let mut shown = count;
        if count > MOST_ROWS {
            self.rows.sort_by(|a, b| least(&a.2).total_cmp(&least(&b.2)));
            shown =
                std::env::var("REXACT_ROWS").ok().and_then(|rows| rows.parse().ok()).unwrap_or(WORST_ROWS);
        }
        self.rows
            .iter()
            .take(shown)
            .for_each(|(case, rate, ratios)| println!("| {case} | {rate:.0} |{}", cells(ratios)));
        if count > 2 {
            let column = |index: usize| {
                self.rows.iter().map(|row| row.2[index]).filter(|ratio| !ratio.is_nan()).collect::<Vec<f64>>()
            };
            let columns: Vec<Vec<f64>> = (0..self.rows[0].2.len()).map(column).collect();
            let mean = |ratios: &Vec<f64>| {
                (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
            };
            println!(
                "| geometric mean of {count} | |{}",
                cells(&columns.iter().map(mean).collect::<Vec<_>>())
            );
            println!(
                "| the least | |{}",
                cells(&columns.iter().map(|ratios| least(ratios)).collect::<Vec<_>>())
            );
        }
        println!();
    }
}
