//! Timing and tables.

use std::hint::black_box;
use std::time::{Duration, Instant};

const ROUNDS: usize = 15;
const SHORTEST_TURN: Duration = Duration::from_millis(8);

/// The median seconds of one pass of each contestant. They take turns, so that noise hits all alike.
pub fn race<const N: usize>(mut contestants: [&mut dyn FnMut() -> usize; N]) -> [f64; N] {
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..ROUNDS {
        for (pass, times) in contestants.iter_mut().zip(&mut times) {
            let (start, mut passes) = (Instant::now(), 0);
            while passes == 0 || start.elapsed() < SHORTEST_TURN {
                black_box(pass());
                passes += 1;
            }
            times.push(start.elapsed().as_secs_f64() / f64::from(passes));
        }
    }
    times.map(median)
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Our rate, and how many times as fast we are as each peer.
pub struct Table {
    ratios: Vec<Vec<f64>>,
}

impl Table {
    pub fn new(unit: &str, peers: &[&str]) -> Table {
        println!(
            "| case | rexact, {unit} |{}",
            peers.iter().map(|peer| format!(" times {peer} |")).collect::<String>()
        );
        println!("| --- | ---: |{}", " ---: |".repeat(peers.len()));
        Table { ratios: Vec::new() }
    }

    /// `seconds` has ours first.
    pub fn row(&mut self, case: &str, work: f64, seconds: &[f64]) {
        let ratios: Vec<f64> = seconds[1..].iter().map(|theirs| theirs / seconds[0]).collect();
        println!(
            "| {case} | {:.0} |{}",
            work / seconds[0],
            ratios.iter().map(|ratio| format!(" {ratio:.2} |")).collect::<String>()
        );
        self.ratios.push(ratios);
    }

    pub fn finish(self) {
        if self.ratios.len() > 2 {
            let mean = |peer: usize| {
                (self.ratios.iter().map(|row| row[peer].ln()).sum::<f64>() / self.ratios.len() as f64).exp()
            };
            println!(
                "| geometric mean | |{}",
                (0..self.ratios[0].len()).map(|peer| format!(" {:.2} |", mean(peer))).collect::<String>()
            );
        }
        println!();
    }
}
