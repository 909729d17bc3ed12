'use strict'
// As much of ASN.1's DER encoding as certificates need.

function tagged(tag, ...parts) {
  const content = Buffer.concat(parts.map((part) => Buffer.from(part)))
  const { length } = content
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255]
  return Buffer.concat([Buffer.from([tag, ...size]), content])
}

function base128(number, more = 0) {
  return [...(number > 127 ? base128(number >> 7, 128) : []), (number & 127) | more]
}

function oid(dotted) {
  const [first, second, ...rest] = dotted.split('.').map(Number)
  return tagged(6, [first * 40 + second, ...rest.flatMap((arc) => base128(arc))])
}

module.exports = {
  TRUE: tagged(1, [255]),
  NULL: tagged(5),
  tagged,
  oid,
  integer: (...bytes) => tagged(2, bytes),
  bits: (bytes) => tagged(3, [0], bytes),
  octets: (bytes) => tagged(4, bytes),
  text: (string) => tagged(12, string),
  time: (milliseconds) => tagged(23, new Date(milliseconds).toISOString().replace(/^\d\d|[-T:]|\.\d+/g, '')),
  sequence: (...parts) => tagged(0x30, ...parts),
  set: (...parts) => tagged(0x31, ...parts),
  explicit: (number, part) => tagged(0xa0 + number, part),
}
