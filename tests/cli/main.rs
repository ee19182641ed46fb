//! The product as its users meet it: the real binary, real sockets, real files.

mod actions;
mod credentials;
mod first_steps;
mod input;
mod interfaces;
mod interruption;
mod layout;
mod manual;
mod mocks;
mod names;
mod phones;
mod profiles;
mod readers;
mod running;
mod serve;
mod streams;
mod support;
mod tls;
