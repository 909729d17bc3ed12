'use strict'
// What lib/ tells the report. This module is loaded only when REQUEST_RS_REPORT is set.

const { findCaller } = require('./caller')
const { Account } = require('./account')
const { Observer } = require('./observer')
const { openRecorder } = require('./recorder')

/** The preload marks the calls of a fork's callers with that fork's name. */
const REPLACES = Symbol.for('request-rs.replaces')

const recorder = openRecorder()

/** @type {WeakRef<Observer> | undefined} That of the last call to be made. */
let latest

/**
 * To be called in the stack of whoever makes the call.
 * @param {import('./observer').Call} call
 * @param {import('./observer').Options} options
 */
function observe(call, options) {
  const caller = findCaller()
  // The modules of `request/lib/` make a call only to read its signature, and never send it.
  if (caller.isByInnerModule) return undefined
  const account = new Account(recorder, caller, Reflect.get(call, REPLACES) ?? 'request')
  account.countCall()
  const observer = new Observer(account, call, options)
  latest = new WeakRef(observer)
  return observer
}

/** A call that is still being made knows which fork it stands in for. */
function currentAccount() {
  const observer = latest?.deref()
  return observer?.isPreparing ? observer.account : new Account(recorder, findCaller(), 'request')
}

/** @param {string} subject A value without effect, such as `options.timeout`, given by the code that is running. */
function ignored(subject) {
  currentAccount().countIgnored(subject)
}

/** @param {string} name A difference that the code that is running has met outside any call. */
function note(name) {
  currentAccount().countDifference(name)
}

module.exports = { observe, ignored, note }
