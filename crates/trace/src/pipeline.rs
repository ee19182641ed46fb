//! Spreads parsing over the cores, since it takes nearly half the time of an analysis.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::{io, thread};

use mwi_sip::Message;

use crate::{Batch, Item, Sink};

/// More parsers would only wait for the consumer.
const MAX_PARSERS: usize = 3;
const QUEUED_BATCHES: usize = 2;

type ParsedItem = Item<Arc<Message>>;

/// Runs `source` on a thread of its own, and gives its result. Meanwhile `consume` gets every item on this thread, in
/// the order of the source and with its message parsed.
///
/// # Errors
///
/// Fails if a thread cannot be started.
pub fn parse_in_parallel<T: Send>(
    source: impl FnOnce(&mut Sink) -> T + Send,
    mut consume: impl FnMut(Item<Arc<Message>>),
) -> io::Result<T> {
    // The consumer keeps one core busy.
    let parser_count = (thread::available_parallelism().map_or(1, usize::from) - 1).clamp(1, MAX_PARSERS);
    thread::scope(|scope| {
        let mut inputs = Vec::new();
        let mut outputs = Vec::new();
        for _ in 0..parser_count {
            let (input, unparsed) = sync_channel(QUEUED_BATCHES);
            let (parsed, output) = sync_channel(QUEUED_BATCHES);
            thread::Builder::new().spawn_scoped(scope, move || parse_batches(&unparsed, &parsed))?;
            inputs.push(input);
            outputs.push(output);
        }
        let reader = thread::Builder::new().spawn_scoped(scope, move || {
            let mut sink = Sink::batching(inputs);
            let result = source(&mut sink);
            sink.flush();
            result
        })?;
        // The sink deals the batches out in turn, so gathering them in the same turn restores their order.
        for output in outputs.iter().cycle() {
            let Ok(batch) = output.recv() else { break };
            for item in batch {
                consume(item);
            }
        }
        drop(outputs);
        Ok(reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

fn parse_batches(unparsed: &Receiver<Batch>, parsed: &SyncSender<Vec<ParsedItem>>) {
    for batch in unparsed {
        if parsed.send(batch.into_iter().map(parse).collect()).is_err() {
            break;
        }
    }
}

fn parse(item: Item<Arc<[u8]>>) -> ParsedItem {
    match item {
        Item::Message { seen, label, message } => {
            Item::Message { seen, label, message: Arc::new(Message::parse(message)) }
        }
        Item::Remark(remark) => Item::Remark(remark),
    }
}
