//! Chooses the offsets at which to test a list of sequences, and shares the sequences out to a fingerprint's groups.

use super::frequency::{Bytes, share_of};
use super::prefixes::Sequence;
use crate::vector::{Fingerprint, Probe};

const GROUPS: usize = 8;
/// Another probe costs more than so few false hits do.
const RARE_ENOUGH: f32 = 0.0001;

/// The most telling offsets, and the share of all positions that is likely to pass them.
pub fn choose_offsets(sequences: &[Sequence]) -> (Vec<usize>, f32) {
    let shares: Vec<Vec<f32>> =
        sequences.iter().map(|sequence| sequence.iter().map(|set| set.share()).collect()).collect();
    let longest = sequences.iter().map(Vec::len).max().unwrap_or(0);
    // The share that passes the offsets so far, for each sequence.
    let (mut offsets, mut passing, mut total) =
        (Vec::<usize>::new(), vec![1.0; sequences.len()], f32::INFINITY);
    while offsets.len() < Fingerprint::MOST_PROBES && total > RARE_ENOUGH {
        // Bytes of real text go together, so each further test tells less than it would of random ones.
        let with = |offset: usize| -> Vec<f32> {
            let is_adjacent = offsets.iter().any(|other| other.abs_diff(offset) == 1);
            let weight = if offsets.is_empty() {
                1.0
            } else if is_adjacent {
                0.7
            } else {
                0.8
            };
            let tested = passing.iter().zip(&shares);
            tested
                .map(|(passing, shares)| passing * shares.get(offset).map_or(1.0, |share| share.powf(weight)))
                .collect()
        };
        let options =
            (0..longest).filter(|offset| !offsets.contains(offset)).map(|offset| (offset, with(offset)));
        let best = options
            .map(|(offset, passing)| (passing.iter().sum::<f32>(), offset, passing))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((sum, offset, narrower)) = best.filter(|best| best.0 < 0.9 * total) else { break };
        offsets.push(offset);
        (total, passing) = (sum, narrower);
    }
    (offsets, total)
}

/// The low and the high nibbles that a group allows at each probe.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Group([[u16; 2]; Fingerprint::MOST_PROBES]);

impl Group {
    fn of(sequence: &Sequence, offsets: &[usize]) -> Group {
        let mut group = Group::default();
        for ([low, high], &offset) in group.0.iter_mut().zip(offsets) {
            for byte in sequence.get(offset).unwrap_or(&Bytes::ALL).iter() {
                (*low, *high) = (*low | 1 << (byte & 15), *high | 1 << (byte >> 4));
            }
        }
        group
    }

    fn union(self, other: Group) -> Group {
        Group(std::array::from_fn(|probe| [0, 1].map(|half| self.0[probe][half] | other.0[probe][half])))
    }

    fn share(self, probes: usize) -> f32 {
        let nibbles = |bits: u16| (0..16u8).filter(move |nibble| bits >> nibble & 1 != 0);
        let bytes = |[low, high]: [u16; 2]| {
            nibbles(high).flat_map(move |high| nibbles(low).map(move |low| high << 4 | low))
        };
        self.0[..probes].iter().map(|&nibbles| share_of(bytes(nibbles))).product()
    }
}

/// The fingerprint, and the share that is likely to pass it. A group takes every mixture of its sequences'
/// nibbles, so each sequence joins the group that it widens least.
pub fn fingerprint(sequences: &[Sequence], offsets: &[usize]) -> (Fingerprint, f32) {
    let mut wanted: Vec<Group> = sequences.iter().map(|sequence| Group::of(sequence, offsets)).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let mut wanted: Vec<(Group, f32)> =
        wanted.into_iter().map(|one| (one, one.share(offsets.len()))).collect();
    wanted.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut groups = [(Group::default(), 0.0); GROUPS];
    for (one, _) in wanted {
        let widened = groups.map(|(group, _)| (group.union(one), group.union(one).share(offsets.len())));
        let growth = |index: usize| widened[index].1 - groups[index].1;
        let best = (0..GROUPS).min_by(|&a, &b| growth(a).total_cmp(&growth(b))).unwrap_or(0);
        groups[best] = widened[best];
    }
    let table = |probe: usize, half: usize| {
        let bits = |nibble: usize| {
            groups
                .iter()
                .zip(0..)
                .map(move |((group, _), bit)| ((group.0[probe][half] >> nibble & 1) as u8) << bit)
        };
        std::array::from_fn(|nibble| bits(nibble).sum())
    };
    let probe =
        |(index, &offset): (usize, &usize)| Probe { offset, low: table(index, 0), high: table(index, 1) };
    (
        Fingerprint { probes: offsets.iter().enumerate().map(probe).collect() },
        groups.iter().map(|group| group.1).sum(),
    )
}
