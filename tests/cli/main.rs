//! The product as its users meet it: the real binary, real sockets, real files.

mod actions;
mod credentials;
mod first_steps;
mod interfaces;
mod manual;
mod mocks;
mod names;
mod profiles;
mod input;
mod interruption;
mod layout;
mod phones;
mod readers;
mod running;
mod serve;
mod streams;
mod support;
mod tls;
