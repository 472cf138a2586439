//! The numbers of a model, in the Fibonacci code.

use fibcode::{Codec, Integer, NonNegative, Transform};

/// Appends `numbers`, padded to a byte.
pub(crate) fn write<T: Integer>(numbers: &[T], output: &mut Vec<u8>)
where
    NonNegative: Transform<T>,
{
    Codec::new()
        .with_transform(NonNegative)
        .encode_onto(numbers, output)
        .expect("every such number has a code word");
}

/// Takes `count` numbers off the front of `input`.
pub(crate) fn read<T: Integer>(input: &mut &[u8], count: usize) -> Option<Vec<T>>
where
    NonNegative: Transform<T>,
{
    // Each takes two bits or more, so a false count allocates little.
    let mut numbers = (count / 4 <= input.len()).then(|| vec![T::default(); count])?;
    let end = Codec::new().with_transform(NonNegative).decode_at(input, 0, &mut numbers).ok()?;
    *input = &input[end.div_ceil(8) as usize..];
    Some(numbers)
}

/// Takes one count.
pub(crate) fn read_count(input: &mut &[u8]) -> Option<usize> {
    Some(read::<u32>(input, 1)?[0] as usize)
}

/// The bits that tell `count` things apart.
pub(crate) fn width(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

/// Coded numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packed {
    /// The model, then the numbers.
    pub bytes: Vec<u8>,
    /// How many of the bytes are the model.
    pub model_len: usize,
}

impl Packed {
    pub(crate) fn new(mut model: Vec<u8>, coded: &[u8]) -> Packed {
        let model_len = model.len();
        model.extend(coded);
        Packed { bytes: model, model_len }
    }
}
