//! The product as its users meet it: the real binary, real sockets, real files.

mod actions;
mod core;
mod credentials;
mod first_steps;
mod formal;
mod green;
mod input;
mod interfaces;
mod interruption;
mod ipsec;
mod layout;
mod manual;
mod mocks;
mod names;
mod operator;
mod phones;
mod probing;
mod profiles;
mod readers;
mod running;
mod serve;
mod slips;
mod streams;
mod support;
mod tls;
