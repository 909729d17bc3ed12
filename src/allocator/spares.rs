//! The large blocks that were freed last, while a long body is on its way.
//!
//! The system gives such blocks back to the kernel at once, and the page faults of the next cost more than filling it does.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::RangeInclusive;

use parking_lot::Mutex;

/// hyper's longest reads, and the longest strides of an upload.
const SIZES: RangeInclusive<usize> = 256 * 1024..=1024 * 1024;
const COUNT: usize = 12;

static SPARES: Mutex<Spares> = Mutex::new(Spares { users: 0, blocks: [const { None }; COUNT] });

struct Spares {
    users: usize,
    /// The one freed last comes first.
    blocks: [Option<Block>; COUNT],
}

/// Dropping it frees it.
struct Block(*mut u8, Layout);

// SAFETY: nobody else has the block, and the system frees blocks from any thread.
unsafe impl Send for Block {}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: see `free`.
        unsafe { System.dealloc(self.0, self.1) }
    }
}

impl Spares {
    /// Where none fits, the oldest makes way for the new one, so that spares do not pile up beside blocks of other sizes.
    fn take(&mut self, layout: Layout) -> Option<Block> {
        let fitting = self.blocks.iter_mut().find_map(|slot| slot.take_if(|block| block.1 == layout));
        if fitting.is_none() {
            self.blocks.iter_mut().rev().find_map(Option::take);
        }
        fitting
    }

    /// Gives the block that there is no room for.
    fn keep(&mut self, block: Block) -> Option<Block> {
        if self.users == 0 {
            return Some(block);
        }
        let gap = self.blocks.iter().position(Option::is_none).unwrap_or(COUNT - 1);
        self.blocks[..=gap].rotate_right(1);
        self.blocks[0].replace(block)
    }

    fn leave(&mut self) {
        self.users -= 1;
        if self.users == 0 {
            self.blocks.fill_with(|| None);
        }
    }
}

pub(super) fn take(layout: Layout) -> Option<*mut u8> {
    let block = SIZES.contains(&layout.size()).then(|| SPARES.lock().take(layout))??;
    Some(std::mem::ManuallyDrop::new(block).0)
}

/// # Safety
/// The system allocated the block with this layout, and it is no longer in use.
pub(super) unsafe fn free(block: *mut u8, layout: Layout) {
    let block = Block(block, layout);
    if SIZES.contains(&layout.size()) {
        let _surplus = SPARES.lock().keep(block);
    }
}

/// Blocks are kept for as long as one of these exists.
pub struct Reuse(());

impl Reuse {
    pub fn begin() -> Self {
        SPARES.lock().users += 1;
        Self(())
    }
}

impl Drop for Reuse {
    fn drop(&mut self) {
        SPARES.lock().leave();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_blocks_are_kept_until_the_last_user_leaves() {
        let layout = |number: usize| Layout::array::<u8>(1000 + number).unwrap();
        let block = |number| Block(unsafe { System.alloc(layout(number)) }, layout(number));
        let mut spares = Spares { users: 2, blocks: Default::default() };
        let evicted: Vec<_> = (0..COUNT + 2).filter_map(|number| spares.keep(block(number))).map(|old| old.1).collect();
        assert_eq!(evicted, [layout(0), layout(1)]);
        spares.leave();
        assert_eq!([2, 2, 3, 5].map(|number| spares.take(layout(number)).is_some()), [true, false, false, true]);
        spares.leave();
        assert!(spares.take(layout(9)).is_none() && spares.keep(block(9)).is_some());
    }
}
