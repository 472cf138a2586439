//! Arrays and other iterables as slices of integers, with nothing cast in silence.

use numpy::{
    Element, PyArray1, PyArrayDescr, PyArrayDescrMethods, PyArrayMethods, PyReadonlyArray1, PyUntypedArray,
    PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::callbacks::call_in;
use crate::errors;
use crate::sequences::{items_of, refuse_truth_value};

/// Evaluates an expression with `$T` as the type of a dtype, and `$U` as the unsigned type of its size.
macro_rules! with_type {
    ($dtype:expr, |$T:ident, $U:ident| $body:expr) => {
        with_type!(@ $dtype, $T, $U, $body, b'u' u8 u8 1, b'u' u16 u16 2, b'u' u32 u32 4, b'u' u64 u64 8,
            b'i' i8 u8 1, b'i' i16 u16 2, b'i' i32 u32 4, b'i' i64 u64 8)
    };
    (@ $dtype:expr, $T:ident, $U:ident, $body:expr, $($kind:literal $type:ident $unsigned:ident $size:literal),*) => {
        match (numpy::PyArrayDescrMethods::kind($dtype), numpy::PyArrayDescrMethods::itemsize($dtype)) {
            $(($kind, $size) => {
                type $T = $type;
                #[allow(dead_code)]
                type $U = $unsigned;
                $body
            })*
            _ => Err(pyo3::exceptions::PyTypeError::new_err(format!("{} is not an integer type", $dtype))),
        }
    };
}
pub(crate) use with_type;

/// The values as a contiguous, aligned and native integer array. One that is so already is not copied.
pub fn array_of<'py>(values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyUntypedArray>> {
    let py = values.py();
    if let Ok(array) = values.cast_exact::<PyUntypedArray>()
        && let dtype = array.dtype()
        && matches!(dtype.kind(), b'u' | b'i')
        && dtype.is_native_byteorder() != Some(false)
        && array.ndim() == 1
        && array.is_c_contiguous()
        && array.is_aligned()
    {
        return Ok(array.clone());
    }
    if values.is_instance_of::<PyList>() || !values.hasattr("__array__")? {
        return of_items(values);
    }
    let numpy = py.import("numpy")?;
    let flat = call_in(py.import("fibcode._arrays")?.as_any(), "plain_array", (values,))?
        .cast_into::<PyUntypedArray>()?;
    match flat.dtype().kind() {
        b'u' | b'i' => {
            Ok(call_in(&numpy, "require", (&flat, native(&flat.dtype())?, ("C", "A")))?.cast_into()?)
        }
        b'f' if !flat.is_empty() => {
            let fractions = call_in(&numpy, "not_equal", (call_in(&numpy, "trunc", (&flat,))?, &flat))?;
            let index = call_in(&fractions, "argmax", ())?.extract()?;
            Err(not_an_integer(index, &flat.get_item(index)?))
        }
        _ => of_items(&flat),
    }
}

/// The values in the type `V`, if all fit that.
pub fn array_as<'py, V: Element + TryFrom<i128>>(
    values: &Bound<'py, PyAny>,
) -> PyResult<PyReadonlyArray1<'py, V>> {
    let array = array_of(values)?;
    if let Ok(array) = array.cast::<PyArray1<V>>() {
        return Ok(array.try_readonly()?);
    }
    let narrowed = with_type!(&array.dtype(), |T, U| converted(
        array.cast::<PyArray1<T>>()?.try_readonly()?.as_slice()?
    ))?;
    Ok(PyArray1::from_vec(values.py(), narrowed).try_readonly()?)
}

/// As [`array_as`], with the argument's `name` in any error.
pub fn named_array<'py, V: Element + TryFrom<i128>>(
    name: &str,
    values: &Bound<'py, PyAny>,
) -> PyResult<PyReadonlyArray1<'py, V>> {
    array_as(values).map_err(|error| errors::in_argument(values.py(), name, error))
}

/// Any integer, as the nearest one from -1 to 2^32.
pub fn clamped(value: &Bound<'_, PyAny>) -> PyResult<i64> {
    refuse_truth_value(value)?;
    match value.extract::<i64>() {
        Err(error) if error.is_instance_of::<PyOverflowError>(value.py()) => {
            Ok(if value.lt(0)? { -1 } else { 1 << 32 })
        }
        number => Ok(number?.clamp(-1, 1 << 32)),
    }
}

/// For an argument that is one number.
pub fn number<'py, T: FromPyObjectOwned<'py>>(value: &Bound<'py, PyAny>) -> PyResult<T> {
    refuse_truth_value(value)?;
    value.extract().map_err(Into::into)
}

pub fn native<'py>(dtype: &Bound<'py, PyArrayDescr>) -> PyResult<Bound<'py, PyAny>> {
    dtype.call_method1("newbyteorder", ("=",))
}

/// Gives an array the byte order of `dtype`.
pub fn in_order_of<'py>(
    dtype: &Bound<'py, PyArrayDescr>,
    array: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    if dtype.is_native_byteorder() == Some(false) { call_in(&array, "astype", (dtype,)) } else { Ok(array) }
}

fn not_an_integer(index: usize, item: &Bound<'_, PyAny>) -> PyErr {
    PyTypeError::new_err(format!("the value at index {index}, {item:?}, is not of an integer type"))
}

fn of_items<'py>(values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyUntypedArray>> {
    let py = values.py();
    let mut bits = Vec::new();
    let mut has_negative = false;
    let mut has_huge = false;
    for item in items_of(values)? {
        let (index, item) = item?;
        let value = match number::<i64>(&item) {
            Err(error) if error.is_instance_of::<PyOverflowError>(py) => {
                item.extract::<u64>().map(i128::from)
            }
            signed => signed.map(i128::from),
        };
        let too_large = |what| PyOverflowError::new_err(format!("the value at index {index} {what}"));
        let value = match value {
            Ok(value) => value,
            Err(error) if error.is_instance_of::<PyOverflowError>(py) => {
                return Err(too_large("does not fit 64 bits"));
            }
            Err(error) if !error.is_instance_of::<PyTypeError>(py) => return Err(error),
            _ => return Err(not_an_integer(index, &item)),
        };
        has_negative |= value < 0;
        has_huge |= value > i64::MAX.into();
        if has_negative && has_huge {
            return Err(too_large("and those before it fit neither int64 nor uint64"));
        }
        bits.try_reserve(1).map_err(errors::no_memory)?;
        bits.push(value as u64);
    }
    let array = if has_huge {
        PyArray1::from_vec(py, bits).into_any()
    } else {
        PyArray1::<i64>::from_vec(py, bytemuck::cast_vec(bits)).into_any()
    };
    Ok(array.cast_into()?)
}

/// The index of the first negative value.
pub fn first_negative<T: fibcode::Integer + std::ops::BitOr<Output = T>>(values: &[T]) -> Option<usize> {
    // A search that cannot stop early runs in vectors.
    let any = values.iter().fold(T::default(), |bits, value| bits | *value) < T::default();
    any.then(|| values.iter().position(|value| *value < T::default())).flatten()
}

/// The values in another type, if all fit it.
pub fn converted<T: Copy + Into<i128>, V: TryFrom<i128>>(values: &[T]) -> PyResult<Vec<V>> {
    let convert = |(index, value): (usize, &T)| {
        V::try_from((*value).into()).map_err(|_| match (*value).into() {
            ..0 => errors::negative(index),
            _ => PyOverflowError::new_err(format!(
                "the value at index {index} does not fit {}",
                std::any::type_name::<V>()
            )),
        })
    };
    let mut all = Vec::new();
    all.try_reserve_exact(values.len()).map_err(errors::no_memory)?;
    for value in values.iter().enumerate() {
        all.push(convert(value)?);
    }
    Ok(all)
}
