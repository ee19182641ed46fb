//! Reads several files as one trace.

use std::path::PathBuf;
use std::sync::mpsc::sync_channel;
use std::thread;

use jiff::Timestamp;

use crate::file::{SORTED_BYTES, read_sorted};
use crate::sink::RawItem;
use crate::{IsRunSection, Item, ReadError, ReadSummary, Remark, Sink, read_file};

/// Like [`read_file`], for files that may follow one another in any order or overlap. With more than one, each place
/// names its file by its number in `paths`.
///
/// # Errors
///
/// Fails if one of the files cannot be read at all, or none holds SIP.
pub fn read_files(paths: &[PathBuf], is_run_section: IsRunSection, sink: &mut Sink) -> Result<ReadSummary, ReadError> {
    if let [path] = paths {
        return read_file(path, is_run_section, sink);
    }
    thread::scope(|scope| {
        let mut streams = Vec::new();
        let mut readers = Vec::new();
        for (number, path) in (1..).zip(paths) {
            // A mistyped name must show before the other files are judged.
            if path.as_os_str() != "-" {
                path.metadata().map_err(|error| ReadError::unreadable(path, error))?;
            }
            let (batches, stream) = sync_channel(1);
            let switch = sink.stop_switch();
            let read = move || {
                let mut sink = Sink::of_file(number, batches, switch);
                let summary = read_sorted(path, is_run_section, SORTED_BYTES / paths.len(), &mut sink);
                sink.seam();
                sink.flush();
                summary
            };
            let reader = thread::Builder::new().spawn_scoped(scope, read);
            readers.push(reader.map_err(|error| ReadError::unreadable(path, error))?);
            streams.push(stream.into_iter().flatten());
        }
        merge(streams, sink);
        let outcomes =
            readers.into_iter().map(|reader| reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        combined(paths, outcomes)
    })
}

fn merge(streams: Vec<impl Iterator<Item = RawItem>>, sink: &mut Sink) {
    let mut streams: Vec<_> = streams.into_iter().map(Iterator::peekable).collect();
    loop {
        // An item without a time stays right behind the item before it. Of equal times, the first file's comes first.
        let heads = streams
            .iter_mut()
            .enumerate()
            .filter_map(|(index, stream)| Some((stream.peek()?.time().unwrap_or(Timestamp::MIN), index)));
        let Some((_, index)) = heads.min() else { return };
        let Some(item) = streams[index].next() else { return };
        // Nothing follows the last file, so its end hides nothing.
        let is_last =
            matches!(item, Item::Remark(Remark::Seam)) && streams.iter_mut().all(|rest| rest.peek().is_none());
        if !is_last {
            sink.push(item);
        }
    }
}

fn combined(
    paths: &[PathBuf],
    outcomes: impl Iterator<Item = Result<ReadSummary, ReadError>>,
) -> Result<ReadSummary, ReadError> {
    let mut all = ReadSummary::default();
    let mut without_sip = Vec::new();
    for (index, (path, outcome)) in paths.iter().zip(outcomes).enumerate() {
        let name = format!("file {}", index + 1);
        match outcome {
            Ok(summary) => {
                all.frames += summary.frames;
                all.damaged |= summary.damaged;
                all.lacks_times |= summary.lacks_times;
                all.notes.push(format!("{name} is {}", path.display()));
                all.notes.extend(summary.notes.iter().map(|note| format!("{name}: {note}")));
            }
            // One of several rotated logs may well be without SIP.
            Err(error @ ReadError::UnknownFormat(_)) => {
                all.notes.push(format!("{name} is {}, in which no SIP message was found", path.display()));
                without_sip.push(error);
            }
            Err(error) => return Err(error),
        }
    }
    if without_sip.len() == paths.len()
        && let Some(error) = without_sip.into_iter().next()
    {
        return Err(error);
    }
    Ok(all)
}
