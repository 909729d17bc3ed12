// @ts-nocheck
'use strict'
// Names every binary that load.js may load, for file tracers to read. Nothing requires this file.
// A tracer says nothing about a missing package if its `require` is inside `try`.

try {
  require('../../request-rs.node')
  require('request-rs-darwin-arm64')
  require('request-rs-darwin-x64')
  require('request-rs-linux-arm-gnueabihf')
  require('request-rs-linux-arm64-gnu')
  require('request-rs-linux-arm64-musl')
  require('request-rs-linux-x64-gnu')
  require('request-rs-linux-x64-musl')
  require('request-rs-win32-arm64-msvc')
  require('request-rs-win32-x64-msvc')
} catch {
  // Only one or two of them are ever installed.
}
