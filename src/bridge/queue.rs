//! Commands wait here, on JavaScript's thread, as waking the runtime costs more than most of them do.
//!
//! Bytes that follow each other into one inlet are joined while they are copied, so that they cost one message and one write.

use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;

use super::inlet::cost;
use super::{Command, Message};
use crate::message::pace::LONGEST_STRIDE;

/// A server may take each short write of an upload for a message, so only pieces of this length lose their cuts.
const BULK: usize = 16 * 1024;
/// A run that outgrows this moves to a block.
const SHORT_RUN: usize = 128 * 1024;
const MAX_SPARE_BLOCKS: usize = 4;

/// A new block costs more in page faults than the copy does.
type Spares = Mutex<Vec<Vec<u8>>>;

#[derive(Default)]
pub struct Queue {
    commands: Vec<Command>,
    /// The last command, while it can still grow.
    run: Option<Run>,
    /// With the call and inlet that took a block last. They are freed when it ends.
    spares: Option<((u32, u32), Arc<Spares>)>,
}

struct Run {
    call: u32,
    inlet: u32,
    block: Block,
}

struct Block {
    bytes: Vec<u8>,
    /// None for a short run.
    home: Option<Arc<Spares>>,
}

impl AsRef<[u8]> for Block {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        if let Some(mut spares) = self.home.as_deref().map(Mutex::lock).filter(|spares| spares.len() < MAX_SPARE_BLOCKS)
        {
            self.bytes.clear();
            spares.push(std::mem::take(&mut self.bytes));
        }
    }
}

impl Block {
    fn from_spares(home: Arc<Spares>) -> Self {
        let bytes = home.lock().pop().unwrap_or_else(|| Vec::with_capacity(LONGEST_STRIDE));
        Self { bytes, home: Some(home) }
    }

    /// Bytes never hold much more than twice their length.
    fn into_bytes(mut self) -> Bytes {
        match self.home {
            None => std::mem::take(&mut self.bytes).into(),
            Some(_) if self.bytes.len() < LONGEST_STRIDE * 3 / 8 => Bytes::copy_from_slice(&self.bytes),
            Some(_) => Bytes::from_owner(self),
        }
    }
}

impl Queue {
    pub fn push(&mut self, command: Command) {
        self.close_run();
        if let Command::Message { call, inlet, message: Message::End | Message::Failed(_) } = command {
            self.spares.take_if(|(user, _)| *user == (call, inlet));
        }
        self.commands.push(command);
    }

    /// Copies the bytes, and tells how much of the inlet's window they take.
    pub fn push_data(&mut self, call: u32, inlet: u32, bytes: &[u8], keeps_cuts: bool) -> u32 {
        let may_join = !keeps_cuts || bytes.len() >= BULK;
        let fits = |run: &&mut Run| {
            may_join && (run.call, run.inlet) == (call, inlet) && run.block.bytes.len() + bytes.len() <= LONGEST_STRIDE
        };
        let Some(Run { block, .. }) = self.run.as_mut().filter(fits) else {
            self.close_run();
            self.run = Some(Run { call, inlet, block: Block { bytes: bytes.to_vec(), home: None } });
            if !may_join {
                self.close_run();
            }
            return cost(bytes.len());
        };
        let before = block.bytes.len();
        if block.home.is_none() && before + bytes.len() > SHORT_RUN {
            let spares = self.spares.take().map(|(_, spares)| spares).unwrap_or_default();
            self.spares = Some(((call, inlet), spares.clone()));
            let short = std::mem::replace(block, Block::from_spares(spares));
            block.bytes.extend_from_slice(&short.bytes);
        }
        block.bytes.extend_from_slice(bytes);
        cost(block.bytes.len()) - cost(before)
    }

    pub fn take(&mut self) -> Vec<Command> {
        self.close_run();
        std::mem::take(&mut self.commands)
    }

    fn close_run(&mut self) {
        if let Some(Run { call, inlet, block }) = self.run.take() {
            self.commands.push(Command::Message { call, inlet, message: Message::Data(block.into_bytes()) });
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn messages(queue: &mut Queue) -> Vec<(u32, Bytes)> {
        let data = |command| match command {
            Command::Message { inlet, message: Message::Data(bytes), .. } => Some((inlet, bytes)),
            _ => None,
        };
        queue.take().into_iter().filter_map(data).collect()
    }

    #[test]
    fn short_pieces_are_joined_unless_their_cuts_count() {
        for (keeps_cuts, expected) in [(true, &[1, 2, 2 * BULK, 3][..]), (false, &[2 * BULK + 6])] {
            let mut queue = Queue::default();
            for length in [1, 2, BULK, BULK, 3] {
                queue.push_data(1, 1, &vec![0; length], keeps_cuts);
            }
            assert_eq!(messages(&mut queue).iter().map(|(_, bytes)| bytes.len()).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn a_block_is_used_again_and_freed_when_its_inlet_ends() {
        let mut queue = Queue::default();
        let mut fill = |byte| {
            (0..8).for_each(|_| _ = queue.push_data(1, 1, &[byte; 65536], true));
            messages(&mut queue).remove(0).1
        };
        let (first, second) = (fill(1), fill(2));
        let address = first.as_ptr();
        drop(first);
        let third = fill(3);
        assert_eq!((third.as_ptr(), third.len()), (address, 8 * 65536));
        assert!(second.iter().all(|&byte| byte == 2) && third.iter().all(|&byte| byte == 3));
        for (inlet, is_kept) in [(2, true), (1, false)] {
            queue.push(Command::Message { call: 1, inlet, message: Message::End });
            assert_eq!(queue.spares.is_some(), is_kept);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, ..seeded() })]

        #[test]
        fn each_inlet_gets_its_bytes_and_is_charged_what_it_will_credit(
            pieces in prop::collection::vec((0..9u32, prop_oneof![1..300usize, 1..400_000usize]), 0..30),
            keeps_cuts: bool,
        ) {
            let mut queue = Queue::default();
            let (mut written, mut read) = ([(); 2].map(|()| (Vec::new(), 0)), [(); 2].map(|()| (Vec::new(), 0)));
            for (at, (draw, length)) in pieces.into_iter().enumerate() {
                let (inlet, piece) = (draw / 8, vec![at as u8; length]);
                written[inlet as usize].1 += queue.push_data(1, inlet, &piece, keeps_cuts);
                written[inlet as usize].0.extend(piece);
            }
            for (inlet, bytes) in messages(&mut queue) {
                read[inlet as usize].1 += cost(bytes.len());
                read[inlet as usize].0.extend_from_slice(&bytes);
            }
            prop_assert!(written == read);
        }
    }
}
