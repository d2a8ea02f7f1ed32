//! The rows of any Arrow column of strings, as bytes: the C interface takes the producer's word that they are UTF-8.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray, BinaryViewArray, LargeBinaryArray};
use arrow_buffer::NullBuffer;
use arrow_schema::DataType;

/// Whether a column of this type holds strings.
pub fn is_text(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_text(values),
        other => matches!(other, DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View | DataType::Null),
    }
}

pub enum Strings {
    Small(BinaryArray),
    Large(LargeBinaryArray),
    Views(BinaryViewArray),
    Dictionary { keys: Vec<usize>, nulls: Option<NullBuffer>, values: Box<Strings> },
    Nulls,
}

impl Strings {
    pub fn of(array: &ArrayRef) -> Strings {
        match (array.data_type(), array.as_any_dictionary_opt()) {
            (DataType::Utf8, _) => Strings::Small(array.as_string::<i32>().clone().into()),
            (DataType::LargeUtf8, _) => Strings::Large(array.as_string::<i64>().clone().into()),
            (DataType::Utf8View, _) => Strings::Views(array.as_string_view().clone().to_binary_view()),
            (_, Some(dictionary)) if !dictionary.values().is_empty() => Strings::Dictionary {
                keys: dictionary.normalized_keys(),
                nulls: dictionary.keys().nulls().cloned(),
                values: Box::new(Strings::of(dictionary.values())),
            },
            _ => Strings::Nulls,
        }
    }

    #[inline]
    pub fn get(&self, row: usize) -> Option<&[u8]> {
        match self {
            Strings::Small(array) => array.is_valid(row).then(|| array.value(row)),
            Strings::Large(array) => array.is_valid(row).then(|| array.value(row)),
            Strings::Views(array) => array.is_valid(row).then(|| array.value(row)),
            Strings::Dictionary { nulls: Some(nulls), .. } if nulls.is_null(row) => None,
            Strings::Dictionary { keys, values, .. } => values.get(keys[row]),
            Strings::Nulls => None,
        }
    }
}
