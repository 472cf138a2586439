//! The command line's text reader: no panic, safe messages, and no misread.
#![no_main]

#[path = "../../cli/src/text/mod.rs"]
#[allow(dead_code, unused_imports)]
mod text;

use text::{Batch, Choices, Column, Shape, Wanted};

fn read(bytes: &[u8], shape: Shape) -> Option<(Vec<i128>, bool)> {
    let mut values = Vec::new();
    let mut skipped = false;
    let mut take = |batch: Batch<'_>| {
        values.extend(batch.values());
        Ok(())
    };
    let result = text::read(
        bytes,
        &Choices { skip: 0, shape, delimiter: None, header: None, quotes: None },
        Wanted::Any,
        &mut take,
        &mut |_| skipped = true,
    );
    if let Err(error) = &result {
        let message = format!("{error:#}");
        assert!(message.len() < 800 && !message.contains(char::is_control), "{message:?}");
    }
    result.ok().map(|()| (values, skipped))
}

libfuzzer_sys::fuzz_target!(|data| {
    for column in ["1", "2", "a"] {
        read(data, Shape::Column(Column::parse(column).unwrap()));
    }
    let flat = read(data, Shape::Flat);
    let Some((values, skipped)) = read(data, Shape::List) else { return };
    assert_eq!(flat.as_ref(), Some(&(values.clone(), skipped)));
    // In plain ASCII without a title, the numbers are simply the runs of digits.
    if !skipped && data.iter().all(|byte| (1..128).contains(byte) && !b".eE".contains(byte)) {
        let words = str::from_utf8(data).unwrap().split(|c: char| !c.is_ascii_digit() && c != '-');
        assert_eq!(words.filter_map(|word| word.parse().ok()).collect::<Vec<i128>>(), values);
    }
    let mut written = Vec::new();
    let len = text::write(&values, b"\n", &mut written);
    assert_eq!(read(&written[..len], Shape::List), Some((values, false)));
});
