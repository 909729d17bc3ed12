//! Only the top of a call learns whether a body could be decoded and verified. A stage that keeps a copy hears it here.

use futures_util::future::BoxFuture;
use parking_lot::Mutex;

use crate::error::Error;

/// A stage that has kept, or is about to keep, the body of the call's last response.
pub trait BodyKeeper: Send {
    /// The caller has had the whole body.
    fn accept(self: Box<Self>) -> BoxFuture<'static, ()>;

    /// The body was damaged. Resolves to whether it was a copy, so that the server may have a sound one.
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

    /// Whether the failure lay in a copy, which is now gone.
    pub async fn fail(&self, error: &Error) -> bool {
        // A limit, or the caller's own function, says nothing about the bytes.
        let is_damage = matches!(error, Error::Coded(_));
        match self.withdraw() {
            Some(keeper) if is_damage => keeper.reject().await,
            _ => false,
        }
    }

    /// A keeper holds its call, so one that will get no verdict must be let go.
    pub fn withdraw(&self) -> Option<Box<dyn BodyKeeper>> {
        self.0.lock().take()
    }
}
