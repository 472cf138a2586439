//! Finding and making copies within a sliding window.

/// The most places that one search tries, which keeps the time linear on any input.
const MAX_TRIES: usize = 512;
/// More than any window.
const RING: usize = 1 << 13;

/// Chains the places at which each pair of bytes starts. A place is held plus one, and 0 is none.
pub(super) struct Matcher<'a> {
    text: &'a [u8],
    window: usize,
    chained: usize,
    last_of_byte: [usize; 256],
    last_of_pair: Vec<usize>,
    earlier: Vec<usize>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(text: &'a [u8], window: usize) -> Matcher<'a> {
        Matcher {
            text,
            window,
            chained: 0,
            last_of_byte: [0; 256],
            last_of_pair: vec![0; 1 << 16],
            earlier: vec![0; RING],
        }
    }

    fn pair(&self, at: usize) -> usize {
        usize::from(self.text[at]) << 8 | usize::from(self.text[at + 1])
    }

    /// The offset and the length of the nearest longest match at `at`, up to `most` bytes; or zeros. `at` never
    /// goes back.
    pub(super) fn longest(&mut self, at: usize, most: usize) -> (usize, usize) {
        for place in self.chained..at {
            let pair = self.pair(place);
            self.last_of_byte[pair >> 8] = place + 1;
            self.earlier[place % RING] = std::mem::replace(&mut self.last_of_pair[pair], place + 1);
        }
        self.chained = at;
        let wanted = &self.text[at..self.text.len().min(at.saturating_add(most))];
        let in_window = |held: usize| held.checked_sub(1).filter(|place| at - place <= self.window);
        let Some(place) = wanted.first().and_then(|byte| in_window(self.last_of_byte[usize::from(*byte)]))
        else {
            return (0, 0);
        };
        let mut best = (at - place, 1);
        let nearest = (wanted.len() > 1).then(|| in_window(self.last_of_pair[self.pair(at)])).flatten();
        for place in
            std::iter::successors(nearest, |place| in_window(self.earlier[place % RING])).take(MAX_TRIES)
        {
            let Some(next) = wanted.get(best.1) else { break };
            if self.text[place + best.1] == *next {
                let len =
                    wanted.iter().zip(&self.text[place..]).take_while(|(one, other)| one == other).count();
                best = if len > best.1 { (at - place, len) } else { best };
            }
        }
        best
    }
}

/// Appends `len` bytes from `offset` back. They may overlap what they add.
pub(super) fn copy(output: &mut Vec<u8>, offset: usize, mut len: usize) -> Option<()> {
    let start = output.len().checked_sub(offset).filter(|_| offset > 0 || len == 0)?;
    while len > 0 {
        let piece = len.min(output.len() - start);
        output.extend_from_within(start..start + piece);
        len -= piece;
    }
    Some(())
}
