'use strict'
// A client span for each call, and its traceparent header, by way of the diagnostics channels.

const { subscribe } = require('node:diagnostics_channel')
const { context, propagation, trace, SpanKind, SpanStatusCode } = require('@opentelemetry/api')
const { ConsoleSpanExporter, NodeTracerProvider, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace-node')
const rp = require('request-rs/promise')

new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(new ConsoleSpanExporter())] }).register()

const tracer = trace.getTracer('request-rs')
const spans = new WeakMap()

subscribe('request-rs:start', ({ request }) => {
  const attributes = { 'http.request.method': request.method, 'server.address': request.host }
  const span = tracer.startSpan(request.method, { kind: SpanKind.CLIENT, attributes })
  spans.set(request, span)
  propagation.inject(trace.setSpan(context.active(), span), request.headers)
})
subscribe('request-rs:response', ({ request, response }) => {
  spans.get(request)?.setAttribute('http.response.status_code', response.statusCode)
})
subscribe('request-rs:error', ({ request, error }) => {
  spans.get(request)?.setStatus({ code: SpanStatusCode.ERROR, message: error.code })
})
subscribe('request-rs:end', ({ request }) => spans.get(request)?.end())

require('./server').start(async (url) => console.log('the server saw', await rp(url, { json: true })))
