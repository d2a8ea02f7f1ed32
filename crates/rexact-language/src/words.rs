//! Lengths, enumeration and examples. Each costs little more than the automaton and the answer are long.

use rexact_charset::{CharSet, ClassId};

use crate::{Language, StateId};

/// Examples cycle through these, so that they look like values and not like `aaaa`.
const VARIED: [&str; 3] = ["abcdefgh", "123456789", "ABCDEFGH"];

impl Language {
    /// For each state, the fewest characters that complete a word.
    fn distances(&self) -> Vec<usize> {
        let mut before = vec![Vec::new(); self.state_count()];
        for from in 0..self.state_count() as StateId {
            self.moves_from(from).for_each(|(_, to)| before[to as usize].push(from as usize));
        }
        let mut distance: Vec<usize> =
            self.accepting.iter().map(|&yes| if yes { 0 } else { usize::MAX }).collect();
        let mut queue: std::collections::VecDeque<usize> =
            (0..distance.len()).filter(|&s| distance[s] == 0).collect();
        while let Some(state) = queue.pop_front() {
            for &earlier in &before[state] {
                if distance[earlier] == usize::MAX {
                    distance[earlier] = distance[state] + 1;
                    queue.push_back(earlier);
                }
            }
        }
        distance
    }

    /// The states, each after all that lead to it; `None` if the language is infinite.
    fn topological_order(&self) -> Option<Vec<StateId>> {
        let mut waiting = vec![0usize; self.state_count()];
        self.moves
            .iter()
            .for_each(|&to| waiting.get_mut(to as usize).into_iter().for_each(|count| *count += 1));
        let mut order: Vec<StateId> =
            waiting.first().filter(|&&count| count == 0).map(|_| 0).into_iter().collect();
        let mut index = 0;
        while let Some(&state) = order.get(index) {
            for (_, to) in self.moves_from(state) {
                waiting[to as usize] -= 1;
                order.extend((waiting[to as usize] == 0).then_some(to));
            }
            index += 1;
        }
        (order.len() == self.state_count()).then_some(order)
    }

    /// For each state of a finite language, the most characters that complete a word.
    fn heights(&self) -> Option<Vec<usize>> {
        let mut height = vec![0; self.state_count()];
        for &state in self.topological_order()?.iter().rev() {
            height[state as usize] =
                self.moves_from(state).map(|(_, to)| height[to as usize] + 1).max().unwrap_or(0);
        }
        Some(height)
    }

    /// `None` for the empty language.
    pub fn min_len(&self) -> Option<usize> {
        self.distances().first().copied()
    }

    /// `None` for an infinite language, and for the empty one.
    pub fn max_len(&self) -> Option<usize> {
        self.heights()?.first().copied()
    }

    /// All the words, sorted, if there are at most `most`.
    pub fn words(&self, most: usize) -> Option<Vec<String>> {
        let mut count = vec![0usize; self.state_count()];
        for &state in self.topological_order()?.iter().rev() {
            let through =
                |(class, to): (ClassId, StateId)| self.class(class).len().saturating_mul(count[to as usize]);
            let own = usize::from(self.accepts(state));
            count[state as usize] = self.moves_from(state).map(through).fold(own, usize::saturating_add);
        }
        if count.first().is_some_and(|&count| count > most) {
            return None;
        }
        let mut words = Vec::new();
        let mut word = String::new();
        let mut pending: Vec<(StateId, usize, Option<char>)> =
            count.first().map(|_| (0, 0, None)).into_iter().collect();
        while let Some((state, length, c)) = pending.pop() {
            word.truncate(length);
            word.extend(c);
            words.extend(self.accepts(state).then(|| word.clone()));
            for (class, to) in self.moves_from(state) {
                pending.extend(self.class(class).chars().map(|c| (to, word.len(), Some(c))));
            }
        }
        words.sort_unstable();
        Some(words)
    }

    fn class(&self, class: ClassId) -> &CharSet {
        &self.alphabet.classes()[class as usize]
    }

    /// The most readable of the shortest words.
    pub fn shortest_word(&self) -> Option<String> {
        let distance = self.distances();
        let path = self.path(|state, _| {
            let left = distance[state as usize].checked_sub(1)?;
            self.moves_from(state).find(|&(_, to)| distance[to as usize] == left)
        });
        path.map(|path| self.alphabet.spell(&path))
    }

    fn path(
        &self,
        mut choose: impl FnMut(StateId, usize) -> Option<(ClassId, StateId)>,
    ) -> Option<Vec<ClassId>> {
        let (mut state, mut path) = ((!self.is_empty()).then_some(0)?, Vec::new());
        while let Some((class, to)) = choose(state, path.len()) {
            path.push(class);
            state = to;
        }
        Some(path)
    }

    /// Up to three different words: a typical one, a shortest one and a longer one.
    pub fn examples(&self) -> Vec<String> {
        let distance = self.distances();
        let shortest = distance.first().copied().unwrap_or(0);
        // Spends the spare length as soon as it can, on the most readable or on the least used move.
        let of_length = |wanted: usize, adventurous: bool| {
            let mut visits = vec![0; self.state_count()];
            self.path(|state, length| {
                visits[state as usize] += usize::from(adventurous);
                let fitting =
                    self.moves_from(state).filter(|&(_, to)| length + 1 + distance[to as usize] <= wanted);
                fitting.min_by_key(|&(class, to)| {
                    (!self.alphabet.sample(class).is_ascii_graphic(), visits[to as usize])
                })
            })
        };
        let paths =
            [of_length(shortest + 2, false), of_length(shortest, false), of_length(shortest + 6, true)];
        let mut examples: Vec<String> = self.words(3).unwrap_or_default();
        for word in paths.iter().flatten().map(|path| self.spell_varied(path)) {
            if !examples.contains(&word) {
                examples.push(word);
            }
        }
        examples
    }

    fn spell_varied(&self, path: &[ClassId]) -> String {
        let spell = |(index, &class): (usize, &ClassId)| {
            let varied = VARIED.iter().map(|letters| char::from(letters.as_bytes()[index % letters.len()]));
            varied.into_iter().find(|&c| self.class(class).contains(c)).unwrap_or(self.alphabet.sample(class))
        };
        path.iter().enumerate().map(spell).collect()
    }
}
