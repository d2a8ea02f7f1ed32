//! Encodes the few dozen x86-64 instructions that the generator uses.
//!
//! The assemblers on offer either lack AVX-512 or take longer to build than the whole engine. Code is written to
//! sections, which are joined at the end, so that what seldom runs lies out of the way of the rest.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg(pub u8);

/// A vector register below 8. The instruction says how wide it is.
#[derive(Clone, Copy, Debug)]
pub struct Vector(pub u8);

#[derive(Clone, Copy, Debug)]
pub struct Mem {
    base: Reg,
    /// With the logarithm of its scale.
    index: Option<(Reg, u8)>,
    offset: i32,
}

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Register(u8),
    Memory(Mem),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    Byte,
    Word,
    Dword,
    Qword,
}

#[derive(Clone, Copy, Debug)]
pub enum Alu {
    Add = 0,
    Or = 1,
    And = 4,
    Sub = 5,
    Cmp = 7,
}

/// A condition on the flags. Those that compare are unsigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct If(u8);

impl If {
    pub const BELOW: If = If(2);
    pub const CARRY: If = If::BELOW;
    pub const NOT_BELOW: If = If(3);
    pub const EQUAL: If = If(4);
    pub const ZERO: If = If::EQUAL;
    pub const NOT_EQUAL: If = If(5);
    pub const NOT_ZERO: If = If::NOT_EQUAL;
    pub const NOT_ABOVE: If = If(6);
    pub const ABOVE: If = If(7);
    pub const NEGATIVE: If = If(8);

    pub fn not(self) -> If {
        If(self.0 ^ 1)
    }
}

/// An instruction with a VEX or EVEX prefix: its implied prefix (none, 66, F3, F2), its map (0F, 0F38, 0F3A) and
/// its opcode.
#[derive(Clone, Copy, Debug)]
pub struct Simd(u8, u8, u8);

impl Simd {
    pub const LOAD: Simd = Simd(2, 1, 0x6F);
    pub const LOAD_BYTES: Simd = Simd(3, 1, 0x6F);
    pub const LOAD_4: Simd = Simd(1, 1, 0x6E);
    pub const LOAD_8: Simd = Simd(2, 1, 0x7E);
    pub const LOAD_HIGH_8: Simd = Simd(0, 1, 0x16);
    /// Takes the lane as an immediate.
    pub const INSERT_4: Simd = Simd(1, 3, 0x22);
    /// Takes the lane as an immediate.
    pub const INSERT_16: Simd = Simd(1, 3, 0x38);
    pub const AND: Simd = Simd(1, 1, 0xDB);
    pub const SUB: Simd = Simd(1, 1, 0xF8);
    pub const SUB_TO_ZERO: Simd = Simd(1, 1, 0xD8);
    pub const MIN: Simd = Simd(1, 1, 0xDA);
    pub const EQUAL: Simd = Simd(1, 1, 0x74);
    pub const SHUFFLE: Simd = Simd(1, 2, 0x00);
    /// Has 2 in place of a register, and takes the count as an immediate.
    pub const SHIFT_WORDS: Simd = Simd(1, 1, 0x71);
    pub const TEST: Simd = Simd(1, 2, 0x17);
    pub const TOP_BITS: Simd = Simd(1, 1, 0xD7);
    pub const MASK_OF_COMMON: Simd = Simd(1, 2, 0x26);
    pub const MASK_OF_DISJOINT: Simd = Simd(2, 2, 0x26);
    pub const TO_MASK: Simd = Simd(3, 1, 0x92);
    pub const FROM_MASK: Simd = Simd(3, 1, 0x93);
    pub const SHRX: Simd = Simd(3, 2, 0xF7);
    pub const SHLX: Simd = Simd(1, 2, 0xF7);
    pub const BZHI: Simd = Simd(0, 2, 0xF5);
}

impl Reg {
    pub fn plus(self, offset: impl TryInto<i32>) -> Mem {
        Mem { base: self, index: None, offset: 0 }.plus(offset)
    }

    pub fn indexed(self, index: Reg) -> Mem {
        self.scaled(index, 1)
    }

    pub fn scaled(self, index: Reg, scale: u8) -> Mem {
        Mem { base: self, index: Some((index, scale.ilog2() as u8)), offset: 0 }
    }
}

impl Mem {
    /// The generator keeps every offset within 31 bits.
    pub fn plus(self, offset: impl TryInto<i32>) -> Mem {
        let offset = offset.try_into().ok();
        debug_assert!(offset.is_some());
        Mem { offset: self.offset + offset.unwrap_or(0), ..self }
    }
}

impl From<Reg> for Operand {
    fn from(register: Reg) -> Operand {
        Operand::Register(register.0)
    }
}

impl From<Vector> for Operand {
    fn from(register: Vector) -> Operand {
        Operand::Register(register.0)
    }
}

impl From<Mem> for Operand {
    fn from(memory: Mem) -> Operand {
        Operand::Memory(memory)
    }
}

impl Operand {
    /// The fourth bits of its index and of its base, as every prefix orders them.
    fn high_bits(self) -> u8 {
        match self {
            Operand::Register(number) => number >> 3,
            Operand::Memory(Mem { base, index, .. }) => {
                index.map_or(0, |(index, _)| index.0 >> 3) << 1 | base.0 >> 3
            }
        }
    }
}

/// A section, and an offset in it.
type Place = (usize, usize);

#[derive(Debug)]
pub struct Assembler {
    sections: Vec<Vec<u8>>,
    pub section: usize,
    labels: Vec<Option<Place>>,
    /// Four bytes that are to hold the distance from their end to a label.
    references: Vec<(Place, Label)>,
}

impl Assembler {
    pub fn new() -> Assembler {
        Assembler { sections: Vec::new(), section: 0, labels: Vec::new(), references: Vec::new() }
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.sections.resize(self.sections.len().max(self.section + 1), Vec::new());
        self.sections[self.section].extend_from_slice(bytes);
    }

    fn place(&self) -> Place {
        (self.section, self.sections.get(self.section).map_or(0, Vec::len))
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(None);
        Label(self.labels.len() - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.bytes(&[]);
        self.labels[label.0] = Some(self.place());
    }

    pub fn here(&mut self) -> Label {
        let label = self.label();
        self.bind(label);
        label
    }

    /// Writes the distance from the end of these four bytes to `label`.
    pub fn distance_to(&mut self, label: Label) {
        self.references.push((self.place(), label));
        self.bytes(&[0; 4]);
    }

    /// The code, and the offset of `wanted` in it. `None` if it is too large for its jumps.
    pub fn finish(self, wanted: Label) -> Option<(Vec<u8>, usize)> {
        let offset = |(section, at): Place| self.sections[..section].iter().map(Vec::len).sum::<usize>() + at;
        let mut code = self.sections.concat();
        i32::try_from(code.len()).ok()?;
        for &(place, label) in &self.references {
            debug_assert!(self.labels[label.0].is_some(), "a label is never bound");
            let distance = offset(self.labels[label.0]?) as i32 - (offset(place) as i32 + 4);
            code[offset(place)..][..4].copy_from_slice(&distance.to_le_bytes());
        }
        Some((code, offset(self.labels[wanted.0]?)))
    }

    /// ModRM, and whatever follows it. EVEX scales a short offset, so there every offset is long.
    fn operands(&mut self, register: u8, operand: Operand, allows_short: bool) {
        let field = (register & 7) << 3;
        let Mem { base, index, offset } = match operand {
            Operand::Register(number) => return self.bytes(&[0xC0 | field | number & 7]),
            Operand::Memory(memory) => memory,
        };
        let (mode, length) = match i8::try_from(offset) {
            Ok(0) if base.0 & 7 != 5 => (0x00, 0),
            Ok(_) if allows_short => (0x40, 1),
            _ => (0x80, 4),
        };
        match index {
            Some((index, scale)) => {
                self.bytes(&[mode | field | 4, scale << 6 | (index.0 & 7) << 3 | base.0 & 7])
            }
            None if base.0 & 7 == 4 => self.bytes(&[mode | field | 4, 0x24]),
            None => self.bytes(&[mode | field | base.0 & 7]),
        }
        self.bytes(&offset.to_le_bytes()[..length]);
    }

    fn plain(&mut self, size: Size, opcode: &[u8], register: u8, operand: impl Into<Operand>) {
        let operand = operand.into();
        let rex = u8::from(size == Size::Qword) << 3 | (register >> 3) << 2 | operand.high_bits();
        if size == Size::Word {
            self.bytes(&[0x66]);
        }
        if rex != 0 {
            self.bytes(&[0x40 | rex]);
        }
        self.bytes(opcode);
        self.operands(register, operand, true);
    }

    pub fn mov(&mut self, to: Reg, from: impl Into<Operand>) {
        self.plain(Size::Qword, &[0x8B], to.0, from);
    }

    /// Loads with zeros above.
    pub fn load(&mut self, size: Size, to: Reg, from: Mem) {
        match size {
            Size::Byte => self.plain(Size::Dword, &[0x0F, 0xB6], to.0, from),
            Size::Word => self.plain(Size::Dword, &[0x0F, 0xB7], to.0, from),
            _ => self.plain(size, &[0x8B], to.0, from),
        }
    }

    pub fn load_signed_dword(&mut self, to: Reg, from: Mem) {
        self.plain(Size::Qword, &[0x63], to.0, from);
    }

    pub fn store(&mut self, to: Mem, from: Reg) {
        self.plain(Size::Qword, &[0x89], from.0, to);
    }

    pub fn set(&mut self, to: impl Into<Operand>, value: i32) {
        self.plain(Size::Qword, &[0xC7], 0, to);
        self.bytes(&value.to_le_bytes());
    }

    pub fn lea(&mut self, to: Reg, address: Mem) {
        self.plain(Size::Qword, &[0x8D], to.0, address);
    }

    pub fn address_of(&mut self, to: Reg, label: Label) {
        self.bytes(&[0x48 | (to.0 >> 3) << 2, 0x8D, (to.0 & 7) << 3 | 5]);
        self.distance_to(label);
    }

    pub fn alu(&mut self, op: Alu, left: Reg, right: impl Into<Operand>) {
        self.plain(Size::Qword, &[(op as u8) << 3 | 3], left.0, right);
    }

    pub fn alu_into(&mut self, op: Alu, left: Mem, right: Reg) {
        self.plain(Size::Qword, &[(op as u8) << 3 | 1], right.0, left);
    }

    /// A byte's register must be one of the first four.
    pub fn alu_sized(&mut self, op: Alu, size: Size, left: impl Into<Operand>, value: i32) {
        let (opcode, length) = match (size, i8::try_from(value)) {
            (Size::Byte, _) => (0x80, 1),
            (_, Ok(_)) => (0x83, 1),
            (Size::Word, _) => (0x81, 2),
            _ => (0x81, 4),
        };
        self.plain(size, &[opcode], op as u8, left);
        self.bytes(&value.to_le_bytes()[..length]);
    }

    pub fn alu_with(&mut self, op: Alu, left: impl Into<Operand>, value: i32) {
        self.alu_sized(op, Size::Qword, left, value);
    }

    pub fn test_byte(&mut self, byte: impl Into<Operand>, bits: u8) {
        self.plain(Size::Byte, &[0xF6], 0, byte);
        self.bytes(&[bits]);
    }

    pub fn shift_left(&mut self, register: Reg, count: u8) {
        self.plain(Size::Qword, &[0xC1], 4, register);
        self.bytes(&[count]);
    }

    pub fn shift_right(&mut self, register: Reg, count: u8) {
        self.plain(Size::Qword, &[0xC1], 5, register);
        self.bytes(&[count]);
    }

    pub fn multiply(&mut self, left: Reg, right: impl Into<Operand>) {
        self.plain(Size::Qword, &[0x0F, 0xAF], left.0, right);
    }

    pub fn not(&mut self, register: Reg) {
        self.plain(Size::Qword, &[0xF7], 2, register);
    }

    pub fn mov_if(&mut self, condition: If, to: Reg, from: impl Into<Operand>) {
        self.plain(Size::Qword, &[0x0F, 0x40 | condition.0], to.0, from);
    }

    /// Puts a bit of `bits` in the carry. Its number counts modulo 64.
    pub fn test_bit(&mut self, bits: Reg, number: Reg) {
        self.plain(Size::Qword, &[0x0F, 0xA3], number.0, bits);
    }

    /// Sets the carry if there is no bit to find.
    pub fn trailing_zeros(&mut self, to: Reg, from: Reg) {
        self.bytes(&[0xF3]);
        self.plain(Size::Qword, &[0x0F, 0xBC], to.0, from);
    }

    /// Sets the carry if there is no bit to find.
    pub fn leading_zeros(&mut self, to: Reg, from: Reg) {
        self.bytes(&[0xF3]);
        self.plain(Size::Qword, &[0x0F, 0xBD], to.0, from);
    }

    pub fn jump(&mut self, to: Label) {
        self.bytes(&[0xE9]);
        self.distance_to(to);
    }

    pub fn jump_if(&mut self, condition: If, to: Label) {
        self.bytes(&[0x0F, 0x80 | condition.0]);
        self.distance_to(to);
    }

    pub fn jump_to_address(&mut self, address: impl Into<Operand>) {
        self.plain(Size::Dword, &[0xFF], 4, address);
    }

    pub fn call(&mut self, routine: Label) {
        self.bytes(&[0xE8]);
        self.distance_to(routine);
    }

    pub fn ret(&mut self) {
        self.bytes(&[0xC3]);
    }

    pub fn push(&mut self, register: Reg) {
        self.bytes(&[0x41, 0x50 | register.0 & 7][usize::from(register.0 < 8)..]);
    }

    pub fn pop(&mut self, register: Reg) {
        self.bytes(&[0x41, 0x58 | register.0 & 7][usize::from(register.0 < 8)..]);
    }

    pub fn zero_upper_halves(&mut self) {
        self.bytes(&[0xC5, 0xF8, 0x77]);
    }

    fn vex(&mut self, Simd(prefix, map, opcode): Simd, flags: u8, first: u8, second: u8, third: Operand) {
        let high_bits = (first >> 3) << 2 | third.high_bits();
        self.bytes(&[0xC4, !high_bits << 5 | map, flags | (!second & 15) << 3 | prefix, opcode]);
        self.operands(first, third, true);
    }

    /// An instruction on vectors of 16, 32 or 64 bytes. One with two operands has 0 for `second`.
    pub fn simd(&mut self, bytes: usize, op: Simd, first: u8, second: u8, third: impl Into<Operand>) {
        match bytes {
            64 => self.evex(op, 0, first, second, third.into()),
            _ => self.vex(op, u8::from(bytes == 32) << 2, first, second, third.into()),
        }
    }

    /// An instruction on 64-bit registers or masks.
    pub fn wide(&mut self, op: Simd, first: u8, second: u8, third: impl Into<Operand>) {
        self.vex(op, 0x80, first, second, third.into());
    }

    /// Loads the bytes whose bits are set in mask register 1, and zeros for the others.
    pub fn load_masked(&mut self, to: Vector, from: Mem) {
        self.evex(Simd::LOAD_BYTES, 0x81, to.0, 0, from.into());
    }

    fn evex(&mut self, Simd(prefix, map, opcode): Simd, masking: u8, first: u8, second: u8, third: Operand) {
        let (bits, sources) = (!third.high_bits() << 5 | 0x10 | map, (!second & 15) << 3 | 4 | prefix);
        self.bytes(&[0x62, bits, sources, 0x48 | masking, opcode]);
        self.operands(first, third, false);
    }
}
