//! Chooses the stride of a transfer: how many bytes of a body to move at a time. Long strides cost less CPU. Short ones
//! report progress often enough that a slow transfer does not time out.

use std::time::{Duration, Instant};

pub const SHORTEST_STRIDE: usize = 256 * 1024;
pub const LONGEST_STRIDE: usize = 1024 * 1024;

/// A stride is what the transfer has moved in this time, on average.
const STRIDE_TIME: Duration = Duration::from_millis(2);
/// Added to the transfer's age, since the first megabytes only fill the socket's buffers.
const WARM_UP: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Pace {
    began: Option<Instant>,
    pub moved: u64,
}

impl Pace {
    pub fn add(&mut self, bytes: usize) {
        self.began.get_or_insert_with(Instant::now);
        self.moved += bytes as u64;
    }

    pub fn stride(&self) -> usize {
        stride(self.moved, self.began.map_or(Duration::ZERO, |began| began.elapsed()))
    }
}

fn stride(moved: u64, age: Duration) -> usize {
    ((moved as f64 * STRIDE_TIME.div_duration_f64(age + WARM_UP)) as usize).clamp(SHORTEST_STRIDE, LONGEST_STRIDE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_transfer_that_stays_fast_takes_long_strides() {
        let after = |mebibytes: u64, milliseconds| stride(mebibytes << 20, Duration::from_millis(milliseconds));
        assert_eq!([after(0, 0), after(10, 1), after(4000, 100_000)], [SHORTEST_STRIDE; 3]);
        assert_eq!([after(128, 128), after(1 << 30, 100_000)], [LONGEST_STRIDE; 2]);
    }
}
