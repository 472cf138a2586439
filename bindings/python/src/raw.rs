//! Raw streams.

use std::ops::{BitOr, Not};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fibcode::{Codec, Differences, Error, Gaps, Integer, Layout, NonNegative, ZigZag};
use numpy::{Element, PyArray1, PyArrayDescr, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PySlice};

use crate::buffers::{Data, check_apart, new_bytes};
use crate::integers::{array_of, converted, first_negative, in_order_of, with_type};
use crate::{errors, run};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mapping {
    Positive,
    NonNegative,
    ZigZag,
    StrictGaps,
    NonStrictGaps,
    Differences,
}

const LAYOUTS: [(&str, Layout); 4] = [
    ("msb-first", Layout::MsbFirst),
    ("lsb-first", Layout::LsbFirst),
    ("msb-first-le64", Layout::MsbFirstLe64),
    ("msb-first-le32", Layout::MsbFirstLe32),
];
const MAPPINGS: [(&str, Mapping); 6] = [
    ("positive", Mapping::Positive),
    ("non-negative", Mapping::NonNegative),
    ("zigzag", Mapping::ZigZag),
    ("strict-gaps", Mapping::StrictGaps),
    ("non-strict-gaps", Mapping::NonStrictGaps),
    ("differences", Mapping::Differences),
];

fn by_name<T: Copy>(what: &str, choices: &[(&str, T)], given: &str) -> PyResult<T> {
    choices.iter().find_map(|(name, choice)| (*name == given).then_some(*choice)).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        PyValueError::new_err(format!("{what} must be one of {names:?}, not {given:?}"))
    })
}

/// An array's element. All transforms but zigzag and differences take it as unsigned, so that a stream does not depend on the dtype.
trait Value: Integer + Element + Pod + BitOr<Output = Self> + Not<Output = Self> + Into<i128> {}
impl<T: Integer + Element + Pod + BitOr<Output = T> + Not<Output = T> + Into<i128>> Value for T {}

/// An unsigned type, whose bits zigzag takes as signed.
trait Size: Value {
    fn encode(codec: Codec, mapping: Mapping, values: &[Self]) -> Result<Vec<u8>, Error>;
    fn decode(codec: Codec, mapping: Mapping, input: &[u8], output: &mut [Self]) -> Result<usize, Error>;
}

macro_rules! sizes {
    ($($unsigned:ty, $signed:ty;)*) => {$(
        impl Size for $unsigned {
            fn encode(codec: Codec, mapping: Mapping, values: &[Self]) -> Result<Vec<u8>, Error> {
                match mapping {
                    Mapping::Positive => codec.encode(values),
                    Mapping::NonNegative => codec.with_transform(NonNegative).encode(values),
                    Mapping::ZigZag => codec.with_transform(ZigZag).encode::<$signed>(cast_slice(values)),
                    Mapping::StrictGaps => codec.with_transform(Gaps::strict()).encode(values),
                    Mapping::NonStrictGaps => codec.with_transform(Gaps::non_strict()).encode(values),
                    Mapping::Differences => codec.with_transform(Differences::new()).encode(values),
                }
            }

            fn decode(codec: Codec, mapping: Mapping, input: &[u8], output: &mut [Self]) -> Result<usize, Error> {
                match mapping {
                    Mapping::Positive => codec.decode_into(input, output),
                    Mapping::NonNegative => codec.with_transform(NonNegative).decode_into(input, output),
                    Mapping::ZigZag => codec.with_transform(ZigZag).decode_into::<$signed>(input, cast_slice_mut(output)),
                    Mapping::StrictGaps => codec.with_transform(Gaps::strict()).decode_into(input, output),
                    Mapping::NonStrictGaps => codec.with_transform(Gaps::non_strict()).decode_into(input, output),
                    Mapping::Differences => codec.with_transform(Differences::new()).decode_into(input, output),
                }
            }
        }
    )*};
}

sizes! { u8, i8; u16, i16; u32, i32; u64, i64; }

fn is_signed<T: Value>() -> bool {
    !T::zeroed() < T::zeroed()
}

/// Encode integers as a raw stream.
///
/// `values` is an integer array, which is read in C order, or any iterable of integers. A value that the transform
/// cannot take raises ValueError, TypeError or OverflowError with its index.
#[pyfunction]
#[pyo3(signature = (values, *, layout = "msb-first", transform = "positive"))]
pub fn encode<'py>(
    values: &Bound<'py, PyAny>,
    layout: &str,
    transform: &str,
) -> PyResult<Bound<'py, PyBytes>> {
    let codec = Codec::new().with_layout(by_name("layout", &LAYOUTS, layout)?);
    let mapping = by_name("transform", &MAPPINGS, transform)?;
    let array = array_of(values)?;
    let bytes = with_type!(&array.dtype(), |T, U| {
        let borrowed = array.cast::<PyArray1<T>>()?.try_readonly()?;
        let slice = borrowed.as_slice()?;
        run(values.py(), size_of_val(slice), || encode_slice::<T, U>(codec, mapping, slice))
    })?;
    new_bytes(values.py(), &bytes)
}

fn encode_slice<T: Value, U: Size>(codec: Codec, mapping: Mapping, values: &[T]) -> PyResult<Vec<u8>> {
    match (mapping, is_signed::<T>()) {
        (Mapping::ZigZag, false) => codec.with_transform(ZigZag).encode(&converted::<T, i64>(values)?),
        (Mapping::Differences, true) => codec.with_transform(Differences::new()).encode(values),
        (Mapping::ZigZag, true) | (_, false) => U::encode(codec, mapping, cast_slice(values)),
        (_, true) => match first_negative(values) {
            Some(index) => return Err(errors::negative(index)),
            None => U::encode(codec, mapping, cast_slice(values)),
        },
    }
    .map_err(errors::of_encoding)
}

/// Decode a raw stream from any buffer.
///
/// The dtype is uint64 unless given, or int64 for zigzag and differences. With `out`, a contiguous native array of one dimension, the
/// values go to its start and that part is returned; what the rest then holds is unspecified. Damage, and a value that
/// does not fit, raise DecodeError.
#[pyfunction]
#[pyo3(signature = (data, dtype = None, *, layout = "msb-first", transform = "positive", out = None))]
pub fn decode<'py>(
    data: &Bound<'py, PyAny>,
    dtype: Option<&Bound<'py, PyAny>>,
    layout: &str,
    transform: &str,
    out: Option<&Bound<'py, PyUntypedArray>>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = data.py();
    let codec = Codec::new().with_layout(by_name("layout", &LAYOUTS, layout)?);
    let mapping = by_name("transform", &MAPPINGS, transform)?;
    let dtype = match (dtype, out) {
        (Some(dtype), _) => PyArrayDescr::new(py, dtype)?,
        (None, Some(out)) => out.dtype(),
        (None, None) if matches!(mapping, Mapping::ZigZag | Mapping::Differences) => i64::get_dtype(py),
        (None, None) => u64::get_dtype(py),
    };
    let data = Data::of_stream(data)?;
    let input = data.bytes()?;
    with_type!(&dtype, |T, U| match out {
        _ if mapping == Mapping::ZigZag && !is_signed::<T>() =>
            Err(PyTypeError::new_err("zigzag needs a signed dtype")),
        Some(out) => decode_to::<T, U>(codec, mapping, input, out),
        None => {
            let values = run(py, input.len(), || decode_new::<T, U>(codec, mapping, input));
            let values = values.map_err(|error| errors::of_decoding(py, error))?;
            in_order_of(&dtype, PyArray1::from_vec(py, values).into_any())
        }
    })
}

fn decode_new<T: Value, U: Size>(codec: Codec, mapping: Mapping, input: &[u8]) -> Result<Vec<T>, Error> {
    // Decoding names the place of any damage, so a count that fails only has to leave room.
    let count = codec.count(input).or_else(|error| error.index().map(|index| index as usize).ok_or(error))?;
    let mut values =
        bytemuck::try_zeroed_vec(count).map_err(|()| Error::LimitExceeded { index: count as u64 })?;
    decode_slice::<T, U>(codec, mapping, input, &mut values).map(|_| values)
}

fn decode_to<'py, T: Value, U: Size>(
    codec: Codec,
    mapping: Mapping,
    input: &[u8],
    out: &Bound<'py, PyUntypedArray>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = out.py();
    let array = out.cast::<PyArray1<T>>().map_err(|_| {
        PyTypeError::new_err(format!("out must have one dimension and the native dtype {}", T::get_dtype(py)))
    })?;
    check_apart(input, array.data().addr(), array.len() * size_of::<T>())?;
    let unusable =
        || PyValueError::new_err("out must be contiguous, aligned, writeable, and not in use elsewhere");
    let mut borrowed = array.try_readwrite().map_err(|_| unusable())?;
    let output = borrowed.as_slice_mut().map_err(|_| unusable())?;
    let written = run(py, input.len(), || decode_slice::<T, U>(codec, mapping, input, output));
    match written.map_err(|error| errors::of_decoding(py, error))? {
        written if written == out.len() => Ok(out.clone().into_any()),
        written => out.get_item(PySlice::new(py, 0, written as isize, 1)),
    }
}

fn decode_slice<T: Value, U: Size>(
    codec: Codec,
    mapping: Mapping,
    input: &[u8],
    output: &mut [T],
) -> Result<usize, Error> {
    if mapping == Mapping::Differences && is_signed::<T>() {
        return codec.with_transform(Differences::new()).decode_into(input, output);
    }
    let written = U::decode(codec, mapping, input, cast_slice_mut(output))?;
    if mapping != Mapping::ZigZag
        && is_signed::<T>()
        && let Some(index) = first_negative(&output[..written])
    {
        return Err(Error::Overflow { index: index as u64, bit_offset: codec.skip(input, 0, index)? });
    }
    Ok(written)
}

/// The name of the kernel that this CPU runs, such as "avx2".
#[pyfunction]
pub fn kernel() -> String {
    Codec::new().kernel().to_string()
}
