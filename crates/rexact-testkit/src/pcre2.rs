//! A thin binding to PCRE2, so that its JIT is called with nothing in between.

use std::ptr::{NonNull, null_mut};

use pcre2_sys::*;

use crate::Spans;

/// The options that give a pattern the meaning of our own dialect.
const OURS: u32 = PCRE2_DOLLAR_ENDONLY | PCRE2_DUPNAMES;
const PLAIN: u32 = PCRE2_UTF | PCRE2_NO_AUTO_POSSESS | PCRE2_NO_START_OPTIMIZE;

pub struct Pcre2 {
    code: NonNull<pcre2_code_8>,
    data: NonNull<pcre2_match_data_8>,
    groups: usize,
    is_jitted: bool,
}

impl Pcre2 {
    /// The interpreter with its shortcuts off, which is the judge in tests.
    pub fn judge(pattern: &str, whole: bool) -> Option<Pcre2> {
        let anchors = if whole { PCRE2_ANCHORED | PCRE2_ENDANCHORED } else { 0 };
        Pcre2::compile(pattern, anchors | OURS | PLAIN)
    }

    /// The same, with PCRE2's own meaning of `$` and of shared names.
    pub fn as_released(pattern: &str) -> Option<Pcre2> {
        Pcre2::compile(pattern, PLAIN)
    }

    /// The JIT, which is the peer in benchmarks. It is quicker without `utf`, where that gives the same spans.
    pub fn jit(pattern: &str, whole: bool, utf: bool) -> Option<Pcre2> {
        let pattern = if whole { format!(r"\A(?:{pattern})\z") } else { pattern.to_owned() };
        let mut regex = Pcre2::compile(&pattern, OURS | if utf { PCRE2_UTF } else { 0 })?;
        // SAFETY: `code` is a live compiled pattern.
        regex.is_jitted = unsafe { pcre2_jit_compile_8(regex.code.as_ptr(), PCRE2_JIT_COMPLETE) } == 0;
        regex.is_jitted.then_some(regex)
    }

    fn compile(pattern: &str, options: u32) -> Option<Pcre2> {
        let (mut error, mut offset) = (0, 0);
        let terminated = [pattern.as_bytes(), b"\0"].concat();
        // SAFETY: the pointer and length describe the pattern, and each result is checked before use.
        unsafe {
            let code = pcre2_compile_8(
                terminated.as_ptr(),
                pattern.len(),
                options,
                &mut error,
                &mut offset,
                null_mut(),
            );
            let code = NonNull::new(code)?;
            let data = NonNull::new(pcre2_match_data_create_from_pattern_8(code.as_ptr(), null_mut()))?;
            Some(Pcre2 {
                code,
                data,
                groups: pcre2_get_ovector_count_8(data.as_ptr()) as usize,
                is_jitted: false,
            })
        }
    }

    /// Whether there is a match at or after `from`; `None` if PCRE2 gave up.
    #[inline]
    pub fn find_at(&mut self, text: &str, from: usize) -> Option<bool> {
        self.find_with(text, from, 0)
    }

    /// Every match, as PCRE2's manual says to find them.
    pub fn all_spans(&mut self, text: &str) -> Option<Vec<Spans>> {
        let (mut all, mut from, mut options) = (Vec::new(), 0, 0);
        while self.find_with(text, from, options)? {
            all.push((0..self.groups).map(|group| self.span(group)).collect());
            let (start, end) = self.span(0)?;
            (from, options) = (end, if start == end { PCRE2_NOTEMPTY_ATSTART } else { 0 });
        }
        Some(all)
    }

    #[inline]
    fn find_with(&mut self, text: &str, from: usize, options: u32) -> Option<bool> {
        assert!(text.is_char_boundary(from));
        // PCRE2 touches the pointer of an empty text, which in Rust may dangle.
        let text = if text.is_empty() { &" "[..0] } else { text };
        let (code, data) = (self.code.as_ptr(), self.data.as_ptr());
        // SAFETY: the text is valid UTF-8 of this length, and `data` was made for `code`.
        let status = unsafe {
            match self.is_jitted {
                true => pcre2_jit_match_8(code, text.as_ptr(), text.len(), from, options, data, null_mut()),
                false => pcre2_match_8(
                    code,
                    text.as_ptr(),
                    text.len(),
                    from,
                    options | PCRE2_NO_UTF_CHECK,
                    data,
                    null_mut(),
                ),
            }
        };
        (status >= PCRE2_ERROR_NOMATCH).then_some(status >= 0)
    }

    pub fn group_count(&self) -> usize {
        self.groups
    }

    /// A group's span in the last match.
    #[inline]
    pub fn span(&self, group: usize) -> Option<(usize, usize)> {
        // SAFETY: the vector has a pair for each group, and lives as long as `data`.
        let pairs = unsafe {
            std::slice::from_raw_parts(pcre2_get_ovector_pointer_8(self.data.as_ptr()), 2 * self.groups)
        };
        (pairs[2 * group] != usize::MAX).then(|| (pairs[2 * group], pairs[2 * group + 1]))
    }

    /// The spans of the first match, if there is one; `None` if PCRE2 gave up.
    pub fn spans(&mut self, text: &str) -> Option<Option<Spans>> {
        Some(self.find_at(text, 0)?.then(|| (0..self.groups).map(|group| self.span(group)).collect()))
    }
}

impl Drop for Pcre2 {
    fn drop(&mut self) {
        // SAFETY: both were allocated by PCRE2 and are freed once.
        unsafe {
            pcre2_match_data_free_8(self.data.as_ptr());
            pcre2_code_free_8(self.code.as_ptr());
        }
    }
}
