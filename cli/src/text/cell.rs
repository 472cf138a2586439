//! One number, or one word.

pub const EMPTY: &str = "a cell is empty; put a number in it or remove it";

/// Text from the input as a message may show it: short, quoted and escaped.
pub fn shown(text: &[u8]) -> String {
    const MOST: usize = 40;
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * MOST + 4)]);
    let short: String = text.chars().take(MOST).collect();
    format!("{short:?}{}", if short.len() < text.len() { "..." } else { "" })
}

/// The value and the count of up to 19 digits at the start of `bytes`, eight at a time.
#[inline(always)]
pub fn leading_digits(bytes: &[u8; 24]) -> (u64, usize) {
    const BYTES: u64 = u64::MAX / 255;
    const POWERS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let eight = |word, most| {
        let digits = u64::from_le_bytes(bytes.as_chunks::<8>().0[word]) ^ (0x30 * BYTES);
        let others = (digits | digits.wrapping_add(0x76 * BYTES)) & (0x80 * BYTES);
        let count = (others.trailing_zeros() as usize / 8).min(most);
        let twos = digits.unbounded_shl(64 - 8 * count as u32).wrapping_mul(10 << 8 | 1) >> 8
            & 0x00ff_00ff_00ff_00ff;
        let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
        (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count)
    };
    let (mut value, mut len) = eight(0, 8);
    for (word, most) in [(1, 8), (2, 3)] {
        if len == 8 * word {
            let (more, count) = eight(word, most);
            value = value * POWERS[count] + more;
            len += count;
        }
    }
    (value, len)
}

/// A cell without the spaces and the quotes around it.
pub fn text(cell: &[u8]) -> String {
    fn trimmed(text: &str) -> &str {
        text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
    }
    let cell = String::from_utf8_lossy(cell);
    let cell = trimmed(&cell);
    [('"', '"'), ('\'', '\''), ('“', '”')]
        .into_iter()
        .find_map(|(open, close)| cell.strip_prefix(open)?.strip_suffix(close))
        .map_or(cell, trimmed)
        .to_owned()
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value of unsigned scientific notation that is an integer and has lost nothing.
///
/// Its digits must reach the units, as NumPy's do, or be the one or two of a round number as R and people
/// write it. Spreadsheets round to few digits too, but with a capital E.
fn exact_scientific(text: &str) -> Option<u64> {
    /// From here on, the float that was printed may already have been rounded.
    const EXACT_BELOW: u64 = 1 << 53;
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let zeros = i64::from(exponent.parse::<i16>().ok()?) - fraction.len() as i64;
    let is_round = text.contains('e') && digits.len() <= 2 && !fraction.ends_with('0');
    if whole.is_empty() || !all_digits(&digits) || zeros > 0 && !is_round {
        return None;
    }
    let (kept, dropped) = digits.split_at(digits.len().saturating_sub((-zeros).max(0) as usize));
    let value =
        format!("0{kept}").parse::<u64>().ok()?.checked_mul(10u64.checked_pow(zeros.max(0) as u32)?)?;
    (value < EXACT_BELOW && dropped.bytes().all(|digit| digit == b'0')).then_some(value)
}

/// The integer in a cell, or what is wrong and what to do about it.
pub fn parse(cell: &[u8]) -> Result<i128, String> {
    if (1..19).contains(&cell.len()) && cell.iter().all(u8::is_ascii_digit) {
        return Ok(cell.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0')).into());
    }
    let text = text(cell);
    let unsigned = text.strip_prefix(['+', '-', '−']).unwrap_or(&text);
    let sign = if text.starts_with(['-', '−']) { -1 } else { 1 };
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let fault = if text.is_empty() {
        return Err(EMPTY.to_owned());
    } else if !whole.is_empty() && all_digits(whole) && fraction.bytes().all(|byte| byte == b'0') {
        match whole.parse::<u64>().map(i128::from) {
            Ok(1..=999) if fraction.len() == 3 => {
                "may have a thousands separator; write it without the point"
            }
            Ok(value) if sign * value >= i64::MIN.into() => return Ok(sign * value),
            _ => "is out of range; numbers go from -9223372036854775808 to 18446744073709551615",
        }
    } else if let Some(value) = exact_scientific(unsigned) {
        return Ok(sign * i128::from(value));
    } else if text.contains('\0') {
        "is not text; for a binary array, use --format u32, u64, i32 or i64"
    } else if is_missing_mark(&text) {
        "is not a number but a missing value; remove it, or if it is the header give --header"
    } else if kind(cell) != Kind::Numeric {
        "is not a number; remove it, or pick a column of numbers with --column"
    } else if unsigned.contains(['e', 'E']) && unsigned.replace(',', ".").parse::<f64>().is_ok() {
        "is in scientific notation, and has a fraction or may have lost digits; write it in full"
    } else if all_digits(whole) && all_digits(fraction) && (whole.len() > 3 || fraction.len() != 3) {
        "is not an integer; round or scale the numbers first"
    } else if unsigned.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || ",.'’_".contains(c)) {
        "has a fraction or a thousands separator; write an integer in plain digits"
    } else {
        "is not an integer; write plain digits"
    };
    Err(format!("{} {fault}", shown(text.as_bytes())))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// A number, an attempt at one, or the mark of a missing one.
    Numeric,
    Punctuation,
}

/// What programs write for a number that they lack, a spreadsheet's `#DIV/0!` included.
pub fn is_missing_mark(text: &str) -> bool {
    const MARKS: &str = "na n/a n.a #n/a #na nan nat null none nil undefined unknown missing inf infinity \\n na_integer_ np.nan";
    let word = text.trim_matches(|c| "<>()[]+-.".contains(c));
    MARKS.split(' ').any(|mark| word.eq_ignore_ascii_case(mark))
        || ["-", "--", "?", ".", "–", "—"].contains(&text)
        || text.starts_with('#') && text.ends_with(['!', '?']) && !text.contains(' ')
}

/// The parts of a text between its spaces and separators.
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| b" \t,;".contains(byte)).filter(|word| !word.is_empty())
}

fn first_alphanumeric(text: &[u8]) -> Option<char> {
    String::from_utf8_lossy(text).chars().find(|c| c.is_alphanumeric() || *c == char::REPLACEMENT_CHARACTER)
}

/// Whether a number stands among the words, as in `about 1200`.
pub fn has_number(text: &[u8]) -> bool {
    words(text).filter_map(first_alphanumeric).any(char::is_numeric)
}

/// Text that starts with a digit is a word only if it is mostly words, as `2024 sales report` is.
pub fn kind(cell: &[u8]) -> Kind {
    let balance = || {
        words(cell).filter_map(first_alphanumeric).map(|c| if c.is_numeric() { -1 } else { 1 }).sum::<i32>()
    };
    match first_alphanumeric(cell) {
        _ if is_missing_mark(&text(cell)) => Kind::Numeric,
        Some(first) if first.is_numeric() && balance() <= 0 => Kind::Numeric,
        Some(_) => Kind::Word,
        None => Kind::Punctuation,
    }
}
