// request-rs/register, the preload. After `node -r request-rs/register`, every installed copy of request and of its two
// forks gives the exports of request-rs. The module exports nothing.

export {}
