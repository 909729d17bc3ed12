//! How many bytes may be on their way, in either direction, before the sender waits for credit.

use crate::message::pace::{Pace, SHORTEST_STRIDE};

const STRIDES: u32 = 4;

/// The window's size at first, and for as long as the transfer is slow. A fast transfer gets a larger window, so that
/// neither thread waits for the other.
pub const WINDOW: u32 = STRIDES * SHORTEST_STRIDE as u32;

pub struct Window {
    pub size: u32,
    pace: Pace,
}

impl Window {
    pub fn new() -> Self {
        Self { size: WINDOW, pace: Pace::default() }
    }

    /// The credit to give for bytes that have been taken.
    pub fn credit_for(&mut self, taken: u32) -> u32 {
        self.pace.add(taken as usize);
        let unspent = self.size.saturating_sub(taken);
        let overdrawn = taken.saturating_sub(self.size);
        self.size = unspent.max(STRIDES * self.pace.stride() as u32);
        overdrawn.saturating_add(self.size - unspent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sender_has_the_whole_window_once_its_bytes_are_taken() {
        let (mut window, mut room) = (Window::new(), i64::from(WINDOW));
        for taken in [1, WINDOW / 2, 5 * WINDOW, 1000 * WINDOW, 1] {
            room += i64::from(window.credit_for(taken)) - i64::from(taken);
            assert_eq!(room, i64::from(window.size));
        }
        assert_eq!(window.size, 4 * WINDOW);

        window.pace = Pace::default();
        assert_eq!([2 * WINDOW, 2 * WINDOW].map(|taken| window.credit_for(taken)), [0, WINDOW]);
        assert_eq!(window.size, WINDOW);
    }
}
