//! Keeps the large blocks that were freed last, for as long as a fast transfer is under way.
//!
//! The system's allocator gives such blocks back to the kernel at once, and the page faults of the next block cost more
//! than filling it does. The pool holds at most `COUNT` blocks, and none while no [`Reuse`] exists.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::RangeInclusive;

use parking_lot::Mutex;

/// hyper's longest reads, and the longest strides of an upload.
const SIZES: RangeInclusive<usize> = 256 * 1024..=1024 * 1024;
const COUNT: usize = 12;

static POOL: Mutex<Pool> = Mutex::new(Pool { users: 0, blocks: [const { None }; COUNT] });

struct Pool {
    users: usize,
    /// The block that was freed last comes first.
    blocks: [Option<Block>; COUNT],
}

/// A block that is freed when this is dropped.
struct Block(*mut u8, Layout);

// SAFETY: nobody else has the block, and the system frees blocks from any thread.
unsafe impl Send for Block {}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: see `free`.
        unsafe { System.dealloc(self.0, self.1) }
    }
}

impl Pool {
    /// If no block fits, the oldest is freed, so that the pool does not fill up with sizes that nobody asks for.
    fn take(&mut self, layout: Layout) -> Option<Block> {
        let fitting = self.blocks.iter_mut().find_map(|slot| slot.take_if(|block| block.1 == layout));
        if fitting.is_none() {
            self.blocks.iter_mut().rev().find_map(Option::take);
        }
        fitting
    }

    /// Returns the block that there is no room for, if any.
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
    let block = SIZES.contains(&layout.size()).then(|| POOL.lock().take(layout))??;
    Some(std::mem::ManuallyDrop::new(block).0)
}

/// # Safety
/// The system allocated the block with this layout, and it is no longer in use.
pub(super) unsafe fn free(block: *mut u8, layout: Layout) {
    let block = Block(block, layout);
    if SIZES.contains(&layout.size()) {
        let _surplus = POOL.lock().keep(block);
    }
}

/// The pool keeps blocks for as long as any value of this type exists.
pub struct Reuse(());

impl Reuse {
    pub fn begin() -> Self {
        POOL.lock().users += 1;
        Self(())
    }
}

impl Drop for Reuse {
    fn drop(&mut self) {
        POOL.lock().leave();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_blocks_are_kept_until_the_last_user_leaves() {
        let layout = |number: usize| Layout::array::<u8>(1000 + number).unwrap();
        let block = |number| Block(unsafe { System.alloc(layout(number)) }, layout(number));
        let mut pool = Pool { users: 2, blocks: Default::default() };
        let evicted: Vec<_> = (0..COUNT + 2).filter_map(|number| pool.keep(block(number))).map(|old| old.1).collect();
        assert_eq!(evicted, [layout(0), layout(1)]);
        pool.leave();
        assert_eq!([2, 2, 3, 5].map(|number| pool.take(layout(number)).is_some()), [true, false, false, true]);
        pool.leave();
        assert!(pool.take(layout(9)).is_none() && pool.keep(block(9)).is_some());
    }
}
