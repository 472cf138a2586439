//! Saying what was found. A loss is told at the end of its file, since blocks may come out of order.

use std::ops::Range;

use fibcode::file::{Block, Damage};

use crate::messages::notice;
use crate::table::counted;

/// Findings that are held back at most, which bounds the memory.
const MAX_HELD: usize = 1000;

/// A range with both ends included, as people read one.
pub fn span(range: &Range<u64>) -> String {
    format!("{} to {}", range.start, range.end - 1)
}

enum Finding {
    Told(String),
    Loss { cause: String, positions: Range<u64> },
}

#[derive(Default)]
pub struct Report {
    /// The current file, from 0.
    pub file: u64,
    /// The position after its furthest block.
    furthest: u64,
    held: Vec<Finding>,
}

impl Report {
    fn enter(&mut self, file: u64, byte_offset: u64) {
        if file != self.file {
            self.flush();
            notice(&format!(
                "file {} of the input follows; the positions from byte {byte_offset} on count within it",
                file + 1
            ));
            self.file = file;
            self.furthest = 0;
        }
    }

    pub fn tell(&mut self, message: String) {
        self.hold(Finding::Told(message));
    }

    fn hold(&mut self, finding: Finding) {
        if self.held.len() >= MAX_HELD {
            self.flush();
        }
        self.held.push(finding);
    }

    /// Notes a block that is about to be written from `output_position` on.
    pub fn block(&mut self, block: &Block<'_>, output_position: u64) {
        self.enter(block.file(), block.bytes().start);
        let found = block.indices();
        if found.start >= self.furthest {
            self.furthest = found.end;
            return;
        }
        for finding in std::mem::take(&mut self.held) {
            let Finding::Loss { cause, positions } = finding else {
                self.held.push(finding);
                continue;
            };
            let rests = [
                positions.start..positions.end.min(found.start),
                positions.start.max(found.end)..positions.end,
            ];
            let rests = rests.into_iter().filter(|rest| !rest.is_empty());
            self.held.extend(rests.map(|positions| Finding::Loss { cause: cause.clone(), positions }));
        }
        self.tell(format!(
            "positions {} are intact but out of order, at byte {}; they are at output positions {}",
            span(&found),
            block.bytes().start,
            span(&(output_position..output_position + (found.end - found.start)))
        ));
    }

    pub fn damage(&mut self, damage: &Damage<'_>) {
        self.enter(damage.file(), damage.bytes().start);
        let first = damage.first_lost();
        let bytes = damage.bytes();
        let cause = if bytes.is_empty() {
            format!("data is missing at byte {}", bytes.start)
        } else {
            format!("bytes {} are damaged", span(&bytes))
        };
        match damage.lost_count() {
            _ if damage.follows_end_mark() => self.tell(format!(
                "bytes {} follow an end mark and hold no intact block; if they were a file, it is lost",
                span(&bytes)
            )),
            None => self.tell(format!(
                "{cause}, and no end mark follows; lost all positions from {first} on, if there were any"
            )),
            Some(0) if bytes.is_empty() => self.tell(format!("{cause}; no value is lost there")),
            Some(0) => self.tell(format!("{cause} or repeated; no value is lost there")),
            Some(count) => {
                self.furthest = first + count;
                self.hold(Finding::Loss { cause, positions: first..first + count });
            }
        }
    }

    pub fn flush(&mut self) {
        for finding in self.held.drain(..) {
            notice(&match finding {
                Finding::Told(message) => message,
                Finding::Loss { cause, positions } => {
                    format!(
                        "{cause}; lost positions {} ({})",
                        span(&positions),
                        counted(positions.end - positions.start, "value")
                    )
                }
            });
        }
    }
}
