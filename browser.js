// package.json gives this file to a build for browsers in place of the package. A bundler has no way to show a
// package's message, but it stops at a module that it cannot find, and prints the name.
require('./request-rs needs Node.js and cannot run in a browser. Use fetch there')
