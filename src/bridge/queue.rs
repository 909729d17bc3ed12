//! The commands that wait on JavaScript's thread for the next flush. Waking the runtime costs more than most commands do.
//!
//! Commands keep their order. Consecutive writes to one stream are joined while they are copied, so that they cost one
//! message and one write to the socket.

use bytes::Bytes;

use super::stream_reader::cost;
use super::{Command, Message};
use crate::message::pace::LONGEST_STRIDE;

/// A server may take each short write of an upload for a message, so only writes of at least this length are joined.
const BULK: usize = 16 * 1024;
/// A run that outgrows this gets room for the longest, a size that the allocator reuses.
const SHORT_RUN: usize = 128 * 1024;

#[derive(Default)]
pub struct Queue {
    commands: Vec<Command>,
    /// The last command, if it is data that further writes can join.
    run: Option<Run>,
}

struct Run {
    call: u32,
    stream_id: u32,
    joined: Vec<u8>,
}

impl Queue {
    pub fn push(&mut self, command: Command) {
        self.close_run();
        self.commands.push(command);
    }

    /// Copies the bytes, and tells how much of the stream's window they take.
    pub fn push_data(&mut self, call: u32, stream_id: u32, bytes: &[u8], keeps_cuts: bool) -> u32 {
        let may_join = !keeps_cuts || bytes.len() >= BULK;
        let fits = |run: &&mut Run| {
            may_join
                && (run.call, run.stream_id) == (call, stream_id)
                && run.joined.len() + bytes.len() <= LONGEST_STRIDE
        };
        let Some(Run { joined, .. }) = self.run.as_mut().filter(fits) else {
            self.close_run();
            self.run = Some(Run { call, stream_id, joined: bytes.to_vec() });
            if !may_join {
                self.close_run();
            }
            return cost(bytes.len());
        };
        let before = joined.len();
        if before + bytes.len() > SHORT_RUN && joined.capacity() < LONGEST_STRIDE {
            let short = std::mem::replace(joined, Vec::with_capacity(LONGEST_STRIDE));
            joined.extend_from_slice(&short);
        }
        joined.extend_from_slice(bytes);
        cost(joined.len()) - cost(before)
    }

    pub fn take(&mut self) -> Vec<Command> {
        self.close_run();
        std::mem::take(&mut self.commands)
    }

    fn close_run(&mut self) {
        let Some(Run { call, stream_id, joined }) = self.run.take() else { return };
        // The window counts lengths, so a message must not keep a block that is much larger than its length.
        let bytes = if joined.len() < joined.capacity() / 3 { Bytes::copy_from_slice(&joined) } else { joined.into() };
        self.commands.push(Command::Message { call, stream_id, message: Message::Data(bytes) });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn messages(queue: &mut Queue) -> Vec<(u32, Bytes)> {
        let data = |command| match command {
            Command::Message { stream_id, message: Message::Data(bytes), .. } => Some((stream_id, bytes)),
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

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, ..seeded() })]

        #[test]
        fn each_stream_gets_its_bytes_and_is_charged_what_it_will_credit(
            pieces in prop::collection::vec((0..9u32, prop_oneof![1..300usize, 1..400_000usize]), 0..30),
            keeps_cuts: bool,
        ) {
            let mut queue = Queue::default();
            let (mut written, mut read) = ([(); 2].map(|()| (Vec::new(), 0)), [(); 2].map(|()| (Vec::new(), 0)));
            for (at, (draw, length)) in pieces.into_iter().enumerate() {
                let (stream_id, piece) = (draw / 8, vec![at as u8; length]);
                written[stream_id as usize].1 += queue.push_data(1, stream_id, &piece, keeps_cuts);
                written[stream_id as usize].0.extend(piece);
            }
            for (stream_id, bytes) in messages(&mut queue) {
                read[stream_id as usize].1 += cost(bytes.len());
                read[stream_id as usize].0.extend_from_slice(&bytes);
            }
            prop_assert!(written == read);
        }
    }
}
