//! The traffic between one JavaScript environment and the runtime.
//!
//! Commands come in through one channel. Everything that goes back is a frame in the outbox,
//! which JavaScript takes a batch at a time. lib/engine/call-channel.js is the other end.
//!
//! Each call is a task that the bridge owns, so closing the bridge ends all the calls of its environment.

mod busy_poll;
mod call_channel;
mod cpu_quota;
mod hook;
mod outbox;
mod queue;
mod stream_reader;
mod window;

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use self::busy_poll::BusyPoll;
pub use self::call_channel::{BodyKind, CallChannel, Delivery, Flag};
pub use self::hook::{Hook, SerializedHop};
use self::outbox::Outbox;
pub use self::outbox::{Batch, Kind};
pub use self::queue::Queue;
pub use self::stream_reader::{Message, StreamReader};
pub use self::window::WINDOW;
use crate::call::deliver;
use crate::call::order::Order;
use crate::error::Result;
use crate::runtime::{self, OwnedTask};

pub enum Command {
    Start {
        call: u32,
        delivery: Delivery,
        order: Order,
    },
    Abort {
        call: u32,
    },
    /// The consumer has room for that many more bytes.
    Credit {
        call: u32,
        bytes: u32,
    },
    Deliver {
        call: u32,
        delivery: Delivery,
    },
    Message {
        call: u32,
        stream_id: u32,
        message: Message,
    },
    /// The commands that JavaScript has queued since its last flush.
    Batch(Vec<Command>),
    /// The call's channel has been dropped. The runtime sends this to itself.
    Forget {
        call: u32,
    },
    /// The environment is gone.
    Close,
}

type Calls = HashMap<u32, (Weak<CallChannel>, OwnedTask<()>)>;

pub struct Bridge {
    /// Keeps apart the numbers that different environments give to their TLS options and pools.
    id: u64,
    commands: UnboundedSender<Command>,
    outbox: Outbox,
}

impl Bridge {
    /// `wake` tells JavaScript that a batch is waiting.
    pub fn open(wake: impl Fn() + Send + Sync + 'static) -> Result<Arc<Self>> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let (commands, receiver) = unbounded_channel();
        let bridge = Arc::new(Self { id: NEXT_ID.fetch_add(1, Relaxed), commands, outbox: Outbox::default() });
        runtime::handle()?.spawn(bridge.clone().dispatch(receiver, wake));
        Ok(bridge)
    }

    pub fn command(&self, command: Command) {
        // The send fails only after `Close`, when no command matters any more.
        let _ = self.commands.send(command);
    }

    pub fn take(&self) -> Batch {
        self.outbox.take()
    }

    async fn dispatch(
        self: Arc<Self>,
        mut commands: UnboundedReceiver<Command>,
        wake: impl Fn() + Send + Sync + 'static,
    ) {
        let bridge = self.clone();
        let _waker = OwnedTask(tokio::spawn(async move { bridge.outbox.wake_on_frames(wake).await }));
        let mut calls = Calls::new();
        let mut busy_poll = BusyPoll::new();
        while let Some(command) = commands.recv().await {
            if matches!(command, Command::Close) {
                drop(calls);
                return crate::transport::close_connections(self.id);
            }
            if self.obey(command, &mut calls) && calls.len() <= 1 {
                busy_poll.until_next(&commands).await;
            }
        }
    }

    /// Tells whether a call began or ended.
    fn obey(self: &Arc<Self>, command: Command, calls: &mut Calls) -> bool {
        let is_step = matches!(command, Command::Start { .. } | Command::Forget { .. });
        match command {
            Command::Batch(commands) => {
                return commands.into_iter().fold(false, |has_step, command| self.obey(command, calls) | has_step);
            }
            Command::Start { call, delivery, order } => {
                let channel = Arc::new(CallChannel::new(call, self.clone(), delivery));
                let weak = Arc::downgrade(&channel);
                calls.insert(call, (weak, OwnedTask(tokio::spawn(deliver::run(channel, order)))));
            }
            Command::Credit { call, .. } | Command::Deliver { call, .. } | Command::Message { call, .. } => {
                if let Some(channel) = calls.get(&call).and_then(|(channel, _)| channel.upgrade()) {
                    channel.receive(command);
                }
            }
            Command::Abort { call } => calls.get(&call).into_iter().for_each(|(_, task)| task.0.abort()),
            Command::Forget { call } => drop(calls.remove(&call)),
            Command::Close => {}
        }
        is_step
    }
}
