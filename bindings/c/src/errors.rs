//! Errors and panics as codes.

use std::ffi::c_char;
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Stands for an id after a list's last, and for an index or an offset that an error does not have.
pub const FIBCODE_NONE: u64 = u64::MAX;

/// What every function that can fail returns. Later releases may add codes.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok = 0,
    /// A pointer is null or misaligned, buffers overlap, or an option is unknown or out of range.
    InvalidArgument = 1,
    /// A value or a frequency is 0.
    ZeroValue = 2,
    /// A value is out of order.
    Unsorted = 3,
    /// A decoded value does not fit the output type, or a new id does not fit 32 bits.
    Overflow = 4,
    /// The input ends too early.
    Truncated = 5,
    OutputTooSmall = 6,
    /// The bytes are no posting list or block, or of a later version.
    Malformed = 7,
    /// The input is too long, a query is nested too deeply, or memory ran out.
    LimitExceeded = 8,
    /// A fault in the library.
    Internal = 9,
    /// A value is less than the `least` of its block.
    BelowLeast = 10,
    /// A weight is negative, infinite or NaN.
    InvalidWeight = 11,
    /// The norms end before the last id of a list.
    NormsTooShort = 12,
    /// The filter ends before the last id of a list.
    FilterTooShort = 13,
    /// A list was written with other norms than those of the query.
    WrongNorms = 14,
}

/// The details of a failure.
#[repr(C)]
pub struct Error {
    pub status: Status,
    /// The value at fault, from 0, or `FIBCODE_NONE`.
    pub index: u64,
    /// The first bit of its code word, or `FIBCODE_NONE`.
    pub bit_offset: u64,
    /// In English, and ending in a zero byte.
    pub message: [c_char; 128],
}

impl Error {
    /// It allocates nothing, since the memory may be full. A long text is cut short.
    pub(crate) fn new(status: Status, text: impl Display) -> Error {
        let mut bytes = [0; 128];
        _ = write!(&mut bytes[..127], "{text}");
        let message = bytes.map(|byte| byte as c_char);
        Error { status, index: FIBCODE_NONE, bit_offset: FIBCODE_NONE, message }
    }
}

/// Why a call stops. It is small, unlike an [`Error`].
pub(crate) enum Fault {
    Argument(&'static str),
    Codec(codec::Error),
}

impl From<codec::Error> for Fault {
    fn from(error: codec::Error) -> Fault {
        Fault::Codec(error)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        let error = match fault {
            Fault::Argument(text) => return Error::new(Status::InvalidArgument, text),
            Fault::Codec(codec::Error::NoBytes) => {
                let text = "a list has at least one byte; for a term that no document has, use fibcode_postings_empty()";
                return Error::new(Status::Malformed, text);
            }
            Fault::Codec(error) => error,
        };
        let status = match error {
            codec::Error::ZeroValue { .. } => Status::ZeroValue,
            codec::Error::Unsorted { .. } => Status::Unsorted,
            codec::Error::Overflow { .. } | codec::Error::IdOverflow { .. } => Status::Overflow,
            codec::Error::Truncated { .. } | codec::Error::PartialWord { .. } => Status::Truncated,
            codec::Error::OutputTooSmall { .. } => Status::OutputTooSmall,
            codec::Error::Malformed | codec::Error::UnknownVersion { .. } => Status::Malformed,
            codec::Error::LimitExceeded { .. } | codec::Error::QueryTooDeep { .. } => Status::LimitExceeded,
            codec::Error::BelowLeast { .. } => Status::BelowLeast,
            codec::Error::InvalidWeight { .. } => Status::InvalidWeight,
            codec::Error::NormsTooShort { .. } => Status::NormsTooShort,
            codec::Error::FilterTooShort { .. } => Status::FilterTooShort,
            codec::Error::WrongNorms { .. } => Status::WrongNorms,
            _ => Status::InvalidArgument,
        };
        Error {
            index: error.index().unwrap_or(FIBCODE_NONE),
            bit_offset: error.bit_offset().unwrap_or(FIBCODE_NONE),
            ..Error::new(status, error)
        }
    }
}

/// Runs the body of a function, and stores its value in `result` or its failure in `error`.
///
/// # Safety
///
/// Each pointer is null or may be written.
pub(crate) unsafe fn call<T>(
    result: *mut T,
    error: *mut Error,
    body: impl FnOnce() -> Result<T, Fault>,
) -> Status {
    let checked =
        || if result.is_null() { Err(Fault::Argument("the result's pointer is null")) } else { body() };
    let failure = match catch_unwind(AssertUnwindSafe(checked)) {
        Ok(Ok(value)) => {
            // SAFETY: it is not null.
            unsafe { result.write_unaligned(value) };
            return Status::Ok;
        }
        Ok(Err(fault)) => fault.into(),
        Err(_) => Error::new(Status::Internal, "fibcode panicked, which is a bug"),
    };
    let status = failure.status;
    if !error.is_null() {
        // SAFETY: it is not null.
        unsafe { error.write_unaligned(failure) };
    }
    status
}

#[test]
fn a_panic_becomes_a_code() {
    // SAFETY: the result may be written.
    assert_eq!(unsafe { call(&mut 0, std::ptr::null_mut(), || panic!()) }, Status::Internal);
}
