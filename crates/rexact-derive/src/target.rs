//! What a field's Rust type asks of its text. A macro sees only how the type is spelled.

use rexact_analysis::Float;
use syn::{GenericArgument, PathArguments, Type};

pub enum Wrapper {
    Required,
    Optional,
    List,
}

pub enum Scalar {
    Str,
    String,
    Char,
    Bool,
    Integer {
        lowest: i128,
        highest: u128,
    },
    Float(Float),
    /// One of `jiff`'s types, or an enum of plain variants that has such a name.
    Time(TimeType),
    /// `Result<T, T::Err>`, for which nothing needs proof.
    Parsed,
    /// Anything else has to be an enum of plain variants.
    Plain,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TimeType {
    Timestamp,
    Zoned,
    DateTime,
    Date,
}

pub struct Target<'a> {
    pub wrapper: Wrapper,
    pub scalar: Scalar,
    /// The type inside any `Option` or `Vec`.
    pub item: &'a Type,
}

/// The last name of the type's path, and its first type argument.
fn parts(ty: &Type) -> (String, Option<&Type>) {
    match ty {
        Type::Group(group) => parts(&group.elem),
        Type::Paren(paren) => parts(&paren.elem),
        Type::Reference(reference) => (format!("&{}", parts(&reference.elem).0), None),
        Type::Path(path) => path.path.segments.last().map_or((String::new(), None), |last| {
            let first = match &last.arguments {
                PathArguments::AngleBracketed(arguments) => arguments.args.first(),
                _ => None,
            };
            (
                last.ident.to_string(),
                if let Some(GenericArgument::Type(ty)) = first { Some(ty) } else { None },
            )
        }),
        _ => (String::new(), None),
    }
}

fn integer(name: &str) -> Option<Scalar> {
    let (sign, width) = name.split_at_checked(1)?;
    // The target's pointers may be narrower than the host's, so a size must fit 32 bits.
    let bits = if width == "size" {
        32
    } else {
        width.parse().ok().filter(|bits| [8, 16, 32, 64, 128].contains(bits))?
    };
    match sign {
        "u" => Some(Scalar::Integer { lowest: 0, highest: u128::MAX >> (128 - bits) }),
        "i" => {
            Some(Scalar::Integer { lowest: i128::MIN >> (128 - bits), highest: u128::MAX >> (129 - bits) })
        }
        _ => None,
    }
}

impl Target<'_> {
    pub fn of(ty: &Type) -> Target<'_> {
        let (wrapper, item) = match parts(ty) {
            (name, Some(item)) if name == "Option" => (Wrapper::Optional, item),
            (name, Some(item)) if name == "Vec" => (Wrapper::List, item),
            _ => (Wrapper::Required, ty),
        };
        let scalar = match parts(item).0.as_str() {
            "&str" => Scalar::Str,
            "String" => Scalar::String,
            "char" => Scalar::Char,
            "bool" => Scalar::Bool,
            "f32" => Scalar::Float(Float::FINITE_F32),
            "f64" => Scalar::Float(Float::FINITE_F64),
            "Timestamp" => Scalar::Time(TimeType::Timestamp),
            "Zoned" => Scalar::Time(TimeType::Zoned),
            "DateTime" => Scalar::Time(TimeType::DateTime),
            "Date" => Scalar::Time(TimeType::Date),
            "Result" => Scalar::Parsed,
            name => integer(name).unwrap_or(Scalar::Plain),
        };
        Target { wrapper, scalar, item }
    }

    pub fn item_name(&self) -> String {
        parts(self.item).0
    }
}
