//! Seeded property tests, so that a failure shows again.

use proptest::collection::vec;
use proptest::prelude::*;

use super::{Frame, Message, Uri, invariants};
use crate::testing::{damaged, seeded};

const URI: &str = r"(sips?:([a-z+;=]{1,6}(%4[1-9])?@)?([a-z]{1,5}\.net|10\.0\.0\.[0-9]|\[2001:db8::[a-f]\])(:[1-5][0-9]{3})?(;[a-z]{1,4}(=[a-z0-9]{1,4})?){0,2}|tel:\+[0-9-]{5,9})";

prop_compose! {
    fn sound_message()(
        request in any::<bool>(), target in URI, from in URI,
        names in proptest::sample::select(&[["Via", "From", "Call-ID", "Content-Length"], ["v", "f", "i", "l"], ["VIA", "from", "call-id", "L"]][..]),
        colon in "[ \t]?:( |\t|\r\n | )?", display in r#"("[a-z ,;<>é]{0,8}" |[a-z]{1,5} )?"#,
        extras in vec("X-[a-z]{1,5}: [!-~]{0,12}\r\n", 0..4), body in "[ -~\r\n]{0,40}",
    ) -> String {
        let start = if request { format!("NOTIFY {target} SIP/2.0") } else { "SIP/2.0 200 OK".to_owned() };
        let [via, from_name, call_id, length] = names;
        format!(
            "{start}\r\n{via}{colon}SIP/2.0/UDP a.net;branch=z9hG4bK1, SIP/2.0/TCP [::1]:5060\r\n{from_name}{colon}{display}<{from}>;tag=1\r\n\
             To: <{target}>\r\n{call_id}{colon}id\r\nCSeq: 1 NOTIFY\r\n{}{length}{colon}{}\r\n\r\n{body}",
            extras.concat(), body.len()
        )
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_sound_message_has_no_deviation_and_reads_back(text in sound_message()) {
        let message = Message::parse(text.as_bytes());
        prop_assert_eq!(message.deviations(), []);
        prop_assert_eq!((message.tag_of_from(), message.call_id()), (Some("1"), "id"));
        invariants::message(text.as_bytes());
    }

    #[test]
    fn a_damaged_message_keeps_the_invariants(bytes in damaged(sound_message())) {
        invariants::message(&bytes);
    }

    #[test]
    fn uris_keep_the_invariants(sound in URI, bytes in damaged(URI)) {
        prop_assert!(Uri::parse(&sound).is_ok());
        invariants::uri(&sound);
        invariants::uri(&String::from_utf8_lossy(&bytes));
    }

    #[test]
    fn any_split_gives_the_same_messages(messages in vec(sound_message(), 1..4), sizes in vec(any::<u8>(), 1..6), noise in damaged(sound_message())) {
        let expected: Vec<Frame> = messages.iter().map(|text| Frame::Message(text.clone().into_bytes())).collect();
        prop_assert_eq!(invariants::framer(messages.concat().as_bytes(), &sizes), expected);
        invariants::framer(&[&noise, messages[0].as_bytes()].concat(), &sizes);
    }
}
