/// Bounds on what a pattern may cost. Passing one is a quick refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Bytes of pattern text, counting each definition every time it is used.
    pub length: usize,
    /// Depth of brackets and definitions. The passes over the tree recurse this deep.
    pub nesting: usize,
    /// Nodes of the compiled program.
    pub size: usize,
    /// Bytes of automaton states that one matcher keeps for each thread.
    pub cache: usize,
}

impl Limits {
    /// The largest number in a counted repeat, as in PCRE2.
    pub const COUNT: u32 = 65_535;
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { length: 1 << 20, nesting: 250, size: 500_000, cache: 8 << 20 }
    }
}
