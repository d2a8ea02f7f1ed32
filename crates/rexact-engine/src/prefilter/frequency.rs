//! Sets of bytes, and a guess at how often text holds one. A wrong guess costs only time.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes([u128; 2]);

/// The share of each byte in prose, code and logs. A pattern that has letters beyond ASCII is probably run on
/// text in that script, so the shares add up to more than one.
static SHARES: LazyLock<[f32; 256]> = LazyLock::new(|| {
    let mut shares = [0.0002; 256];
    let mut set = |bytes: &[u8], share: f32| bytes.iter().for_each(|&byte| shares[usize::from(byte)] = share);
    for (letters, share) in
        [("et", 0.07), ("aoinsr", 0.05), ("hldcu", 0.028), ("mfpg", 0.016), ("wybvk", 0.01), ("xjqz", 0.002)]
    {
        set(letters.as_bytes(), share);
        set(letters.to_ascii_uppercase().as_bytes(), share / 10.0);
    }
    set(b" ", 0.15);
    set(b"012", 0.025);
    set(b"3456789", 0.012);
    set(b"\n.,:-_/", 0.015);
    set(b"()\"'=;[]\t", 0.005);
    set(b"{}<>*+#?!\\&|\r", 0.0015);
    set(b"@$%^~`", 0.0005);
    set(&(0x80..0xC0).collect::<Vec<u8>>(), 0.015);
    set(&(0xC2..0xF5).collect::<Vec<u8>>(), 0.02);
    set(b"\xCE\xCF\xD0\xD1\xD7\xD8\xD9\xE0\xE3", 0.2);
    shares
});

impl Bytes {
    pub const ALL: Bytes = Bytes([u128::MAX; 2]);

    pub fn new(ascii: u128, non_ascii: bool) -> Bytes {
        Bytes([ascii, if non_ascii { u128::MAX } else { 0 }])
    }

    pub fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte >> 7)] |= 1 << (byte & 127);
    }

    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte >> 7)] >> (byte & 127) & 1 != 0
    }

    pub fn iter(self) -> impl Iterator<Item = u8> {
        let half = |first: u8, bits: u128| {
            let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| first + rest.trailing_zeros() as u8)
        };
        half(0, self.0[0]).chain(half(128, self.0[1]))
    }

    pub fn as_single(self) -> Option<u8> {
        self.iter().next().filter(|_| self.0[0].count_ones() + self.0[1].count_ones() == 1)
    }

    pub fn share(self) -> f32 {
        if self == Bytes::ALL { 1.0 } else { share_of(self.iter()) }
    }
}

pub fn share_of(bytes: impl Iterator<Item = u8>) -> f32 {
    let shares = &*SHARES;
    bytes.map(|byte| shares[usize::from(byte)]).sum::<f32>().min(1.0)
}
