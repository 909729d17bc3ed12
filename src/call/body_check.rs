//! Tells the cache whether a body could be decoded and verified, which is known only above the cache.
//!
//! A call has at most one keeper. It is told once, or else dropped when the call ends.

use futures_util::future::BoxFuture;
use parking_lot::Mutex;

use crate::error::Error;

/// A stage that has kept, or is about to keep, the body of the call's last response.
pub trait BodyKeeper: Send {
    /// The caller has had the whole body.
    fn accept(self: Box<Self>) -> BoxFuture<'static, ()>;

    /// The body was damaged. Resolves to true if it came from a store, so that asking the server may help.
    fn reject(self: Box<Self>) -> BoxFuture<'static, bool>;
}

#[derive(Default)]
pub struct BodyCheck(Mutex<Option<Box<dyn BodyKeeper>>>);

impl BodyCheck {
    pub fn report_to(&self, keeper: impl BodyKeeper + 'static) {
        *self.0.lock() = Some(Box::new(keeper));
    }

    pub async fn accept(&self) {
        if let Some(keeper) = self.withdraw() {
            keeper.accept().await;
        }
    }

    /// Returns true if the error came from a damaged stored body, which has now been deleted.
    pub async fn fail(&self, error: &Error) -> bool {
        // A size limit or an error from the caller's own function does not show that the bytes are damaged.
        let is_damage = matches!(error, Error::Coded(_));
        match self.withdraw() {
            Some(keeper) if is_damage => keeper.reject().await,
            _ => false,
        }
    }

    /// A keeper holds a reference to its call, so it must be removed even when it will not be told anything.
    pub fn withdraw(&self) -> Option<Box<dyn BodyKeeper>> {
        self.0.lock().take()
    }
}
