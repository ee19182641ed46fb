//! The legal forms of a message summary (RFC 3842 5.2).

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Body {
    /// The status line and a count of new voice messages.
    Plain,
    /// All voice messages are old.
    Heard,
    OnlyYes,
    OnlyNo,
    OddlySpelt,
    EveryClass,
    MessageHeaders,
}

impl Body {
    pub const ALL: [Self; 7] = [
        Self::Plain,
        Self::Heard,
        Self::OnlyYes,
        Self::OnlyNo,
        Self::OddlySpelt,
        Self::EveryClass,
        Self::MessageHeaders,
    ];

    /// The lines of the body, for a mailbox with this many voice messages.
    pub fn lines(self, messages: u32) -> Vec<String> {
        let text = match self {
            Self::Plain => format!("Messages-Waiting: yes\nVoice-Message: {messages}/0 (0/0)"),
            Self::Heard => format!("Messages-Waiting: no\nVoice-Message: 0/{messages} (0/0)"),
            Self::OnlyYes => "Messages-Waiting: yes".to_owned(),
            Self::OnlyNo => "Messages-Waiting: no".to_owned(),
            Self::OddlySpelt => format!("mESSAGES-wAITING :  Yes\nvoice-MESSAGE :  {messages} / 0"),
            Self::EveryClass => format!(
                "Messages-Waiting: yes\nMessage-Account: ${{user}}\nFax-Message: 2/1\nPager-Message: 0/1\n\
                 Multimedia-Message: 1/0\nText-Message: 3/0\nNone: 0/2\nVoice-Message: {messages}/1 (1/0)"
            ),
            Self::MessageHeaders => format!(
                "Messages-Waiting: yes\nVoice-Message: {messages}/0 (0/0)\n\nTo: <${{user}}>\n\
                 From: <sip:caller@home2.net>\nSubject: Call me back\nDate: Tue, 19 Apr 2005 21:45:31 -0700\n\
                 Priority: normal\nMessage-ID: <{messages}@mail.home1.net>\nMessage-Context: voice-message"
            ),
        };
        text.lines().map(str::to_owned).collect()
    }
}

impl fmt::Display for Body {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Plain => "a new count",
            Self::Heard => "a summary with only old messages",
            Self::OnlyYes => "only the status line with yes",
            Self::OnlyNo => "only the status line with no",
            Self::OddlySpelt => "an oddly spelt summary",
            Self::EveryClass => "a summary with every class of message",
            Self::MessageHeaders => "a summary with message headers",
        })
    }
}
