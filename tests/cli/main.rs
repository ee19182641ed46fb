//! The product as its users meet it: the real binary, real sockets, real files.

mod serve;
mod support;
