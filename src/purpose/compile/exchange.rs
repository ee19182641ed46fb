//! The steps that send, await and answer messages.

use mwi_sip::names::{
    Shape as HeaderShape, {self},
};
use mwi_sip::{Method, grammar};
use wildmatch::WildMatch;

use super::{Compiler, NamedDialog};
use crate::profile::Template;
use crate::profile::scalars::{Scalar, Shape, Words};
use crate::profile::yaml::{FileError, Place};
use crate::purpose::file::{CallFile, ExpectFile, HangUpFile, Headers, ReplyFile, SendFile, Value};
use crate::purpose::matcher::{Context, Matchers};
use crate::purpose::{Awaited, Call, Check, Expect, Field, HeaderChange, Kind, Reply, Send, Statuses};

const CALL: &str = "call";

impl Compiler<'_> {
    pub(super) fn send(&mut self, file: &SendFile, place: Place) -> Result<(), FileError> {
        if matches!(file.request.0, Method::Invite | Method::Ack) {
            return Err(self.error(
                place,
                "steps send only non-INVITE requests; for a call, use `call` or `deposit: { by_call: true }`",
            ));
        }
        let dialog = self.dialog_of(&file.dialog);
        let has_request = self.steps.iter().any(|step| step.dialog == dialog && matches!(step.kind, Kind::Send(_)));
        if file.request.0 == Method::Cancel && !has_request {
            let cause = format!("no request in the dialog `{dialog}` can be cancelled here; add a `send` before it");
            return Err(self.error(place, cause));
        }
        if self.is_device(&dialog) {
            return Err(
                self.error(place, format!("`{dialog}` is a device that listens; give this request another `dialog`"))
            );
        }
        if file.unsolicited {
            self.check_unsolicited(file.request.0, &dialog, place)?;
        }
        let send = Send {
            method: file.request.0,
            uri: self.optional_template(&file.uri)?,
            from: self.optional_template(&file.from)?,
            from_abroad: file.from_abroad,
            behind_nat: file.behind_nat,
            unsolicited: file.unsolicited,
            headers: self.header_changes(&file.headers)?,
            body: self.optional_template(&file.body)?,
            compact: file.compact,
        };
        self.mark_dialog(&dialog, true);
        self.push(Kind::Send(send), place, file.dialog.as_deref()).name = file.name.clone();
        Ok(())
    }

    pub(super) fn call(&mut self, file: &CallFile, place: Place) -> Result<(), FileError> {
        let checks =
            file.answered_with.as_ref().map_or(Ok(Vec::new()), |headers| Matchers(self).header_checks(headers))?;
        let call = Call { uri: self.optional_template(&file.uri)?, from: self.optional_template(&file.from)?, checks };
        let dialog = file.dialog.as_deref().unwrap_or(CALL);
        self.mark_dialog(dialog, true);
        self.push_checking(Kind::Call(call), place, Some(dialog), &file.requirement)?;
        Ok(())
    }

    pub(super) fn hang_up(&mut self, file: &HangUpFile, place: Place) -> Result<(), FileError> {
        let dialog = file.dialog.as_deref().unwrap_or(CALL);
        let starts_call = |kind: &Kind| match kind {
            Kind::Expect(expect) => matches!(expect.awaited, Awaited::Request(Method::Invite)),
            other => matches!(other, Kind::Call(_)),
        };
        if !self.steps.iter().any(|step| step.dialog == dialog && starts_call(&step.kind)) {
            return Err(
                self.error(place, format!("no earlier step starts a call in the dialog `{dialog}`; add a `call`"))
            );
        }
        self.push(Kind::HangUp, place, Some(dialog));
        Ok(())
    }

    pub(super) fn dialog_of(&self, named: &Option<String>) -> String {
        named.clone().unwrap_or_else(|| self.frame.dialog.clone())
    }

    pub(super) fn mark_dialog(&mut self, dialog: &str, open: bool) {
        self.dialogs.retain(|named| named.name != dialog);
        self.dialogs.push(NamedDialog { name: dialog.to_owned(), is_open: open });
    }

    fn header_changes(&mut self, headers: &Option<Headers>) -> Result<Vec<HeaderChange>, FileError> {
        let mut changes = Vec::new();
        for (name, value) in headers.iter().flat_map(|headers| &headers.0) {
            if !grammar::is_token(name) || value.as_ref().is_some_and(|value| value.0.contains(['\r', '\n'])) {
                return Err(self.error(name.place, "a header needs a name without spaces and a value on one line"));
            }
            let computed = matches!(names::shape(name), HeaderShape::Number(_))
                && value.as_ref().is_some_and(|value| value.0.contains("${"));
            let value = if computed { self.optional_time(value)? } else { self.optional_template(value)? };
            changes.push(HeaderChange { name: name.value.clone(), value });
        }
        Ok(changes)
    }

    pub(super) fn status(&self, text: &str, place: Place) -> Result<u16, FileError> {
        // A fragment's parameter may stand for the code.
        let bound = Template::read(text).unwrap_or_default().bind(&self.frame.arguments).to_string();
        let status = grammar::number(&bound).filter(|status| (200..700).contains(status));
        status
            .ok_or_else(|| self.error(place, format!("`{text}` is not a final status code; give one from 200 to 699")))
    }

    fn statuses(&self, words: &Words) -> Result<Statuses, FileError> {
        let mut statuses = Vec::new();
        for word in words.words() {
            match word.to_ascii_lowercase().strip_suffix("xx") {
                Some(class) => {
                    statuses.push(self.status(&format!("{class}00"), word.place).map(|first| first..=first + 99)?)
                }
                None => statuses.push(self.status(&word, word.place).map(|status| status..=status)?),
            }
        }
        if statuses.is_empty() {
            Err(self.error(words.place, "no status code is given"))
        } else {
            Ok(Statuses(statuses))
        }
    }

    pub(super) fn expect(&mut self, file: &ExpectFile, place: Place) -> Result<(), FileError> {
        let dialog = self.dialog_of(&file.dialog);
        let open = self.dialogs.iter().any(|named| named.name == dialog && named.is_open);
        let (awaited, place) = match (&file.request, &file.response) {
            (Some(method), None) => (Awaited::Request(method.0), method.place),
            (None, Some(codes)) => (Awaited::Response(self.statuses(codes)?), codes.place),
            _ => return Err(self.error(place, "`expect` needs either `request` or `response`")),
        };
        let reply = match (&awaited, &file.reply) {
            (Awaited::Response(_), Some(reply)) => {
                return Err(self.error(reply.place, "a response is not replied to; remove `reply`"));
            }
            (Awaited::Response(_), None) => {
                self.check_response_is_owed(&dialog, place)?;
                None
            }
            (Awaited::Request(Method::Notify), _) if !open => {
                return Err(self.error(
                    place,
                    format!("no earlier step subscribes in the dialog `{dialog}`; send a SUBSCRIBE first, or `listen`"),
                ));
            }
            (Awaited::Request(_), None) => Some(Reply { status: 200, headers: Vec::new() }),
            (Awaited::Request(_), Some(reply)) => match &reply.value {
                Shape::Scalar(word) if word == "none" || word == "later" => None,
                Shape::Scalar(code) | Shape::Typed(code) => {
                    Some(Reply { status: self.status(code, reply.place)?, headers: Vec::new() })
                }
                Shape::Map(file) => Some(self.reply(file)?),
                Shape::Empty | Shape::List(_) => {
                    return Err(self.error(reply.place, "`reply` needs a status code, `later` or `none`"));
                }
            },
        };
        if file.every && (file.eventually || !open || matches!(awaited, Awaited::Response(_))) {
            return Err(
                self.error(place, "`every` is for the requests of a dialog that is open, and excludes `eventually`")
            );
        }
        let opens_dialog = !open && matches!(awaited, Awaited::Request(_));
        if opens_dialog {
            // A refused request leaves the dialog to be opened by the next one.
            self.mark_dialog(&dialog, reply.as_ref().is_none_or(|reply| reply.status < 300));
        }
        let checks = self.expect_checks(file)?;
        let expect = Expect {
            awaited,
            leg: file.leg.unwrap_or_default().0,
            checks,
            reply,
            opens_dialog,
            unsolicited: self.is_device(&dialog),
            since: self.since(&file.since)?,
            within: self.optional_time(&file.within)?,
            not_before: self.optional_time(&file.not_before)?,
            optional: file.optional || file.every,
            every: file.every,
            eventually: file.eventually,
            if_accepted: file.if_accepted,
            authorized: file.authorized,
            enforce: file.enforce.iter().flat_map(Words::words).map(|pattern| WildMatch::new(&pattern)).collect(),
        };
        let step = self.push_checking(Kind::Expect(Box::new(expect)), place, Some(&dialog), &file.requirement)?;
        (step.name, step.clause, step.note) = (file.name.clone(), file.clause.clone(), file.note.clone());
        Ok(())
    }

    fn expect_checks(&mut self, file: &ExpectFile) -> Result<Vec<Check>, FileError> {
        let namespaces = self.namespaces;
        let mut matchers = Matchers(self);
        let mut checks = Vec::new();
        if let Some(uri) = &file.uri {
            checks.extend(matchers.checks(Field::RequestUri, uri)?);
        }
        if let Some(status) = &file.status {
            checks.extend(matchers.checks(Field::Status, status)?);
        }
        if let Some(headers) = &file.headers {
            checks.extend(matchers.header_checks(headers)?);
        }
        if let Some(body) = &file.body {
            checks.extend(matchers.body_checks(body)?);
        }
        if let Some(xml) = &file.xml {
            checks.extend(matchers.xml_checks(xml, namespaces)?);
        }
        Ok(checks)
    }

    fn check_response_is_owed(&self, dialog: &str, place: Place) -> Result<(), FileError> {
        let owed = self.steps.iter().rev().filter(|step| step.dialog == dialog).find_map(|step| match &step.kind {
            Kind::Send(_) | Kind::Resend(_) => Some(true),
            Kind::Expect(expect) if matches!(expect.awaited, Awaited::Response(_)) && step.when == self.frame.when => {
                Some(false)
            }
            _ => None,
        });
        if owed == Some(true) {
            return Ok(());
        }
        Err(self.error(
            place,
            format!("no request in the dialog `{dialog}` awaits a response here; add a `send` before it"),
        ))
    }

    fn reply(&mut self, file: &ReplyFile) -> Result<Reply, FileError> {
        Ok(Reply {
            status: self.status(&file.status.0, file.status.place)?,
            headers: self.header_changes(&file.headers)?,
        })
    }

    /// The dialog of the named request, which must still lack its reply.
    pub(super) fn unanswered(&self, name: &Value) -> Result<String, FileError> {
        let withheld = |kind: &Kind| matches!(kind, Kind::Expect(expect) if expect.reply.is_none() && matches!(expect.awaited, Awaited::Request(_)));
        let step = self
            .named(&name.0, withheld)
            .map_err(|cause| self.error(name.place, format!("{cause} (it needs `reply: later` or `reply: none`)")))?;
        Ok(step.dialog.clone())
    }

    pub(super) fn late_reply(&mut self, file: &ReplyFile, place: Place) -> Result<(), FileError> {
        let to =
            file.to.as_ref().ok_or_else(|| self.error(place, "a `reply` step needs `to`, the name of the request"))?;
        let (dialog, reply) = (self.unanswered(to)?, self.reply(file)?);
        self.push(Kind::Reply(to.0.clone(), reply), place, Some(&dialog));
        Ok(())
    }
}
