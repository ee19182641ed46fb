//! The payload formats of an audio stream.

use crate::Params;

/// What the packets of a payload type carry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    /// G.711 in mu-law.
    Pcmu,
    /// G.711 in A-law.
    Pcma,
    /// Narrowband AMR.
    Amr,
    /// Wideband AMR.
    AmrWb,
    /// Key presses, beside a codec that samples at 8 kHz.
    Events,
    /// Key presses, beside a codec that samples at 16 kHz.
    WidebandEvents,
}

impl Codec {
    /// Every codec. G.711 is first, since only G.711 can carry a tone without an encoder.
    pub const ALL: [Self; 6] = [Self::Pcmu, Self::Pcma, Self::AmrWb, Self::Amr, Self::Events, Self::WidebandEvents];

    /// As `a=rtpmap` spells the codec.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pcmu => "PCMU/8000",
            Self::Pcma => "PCMA/8000",
            Self::Amr => "AMR/8000",
            Self::AmrWb => "AMR-WB/16000",
            Self::Events => "telephone-event/8000",
            Self::WidebandEvents => "telephone-event/16000",
        }
    }

    /// How far the RTP timestamp moves in a second.
    pub fn clock_rate(self) -> u32 {
        if matches!(self, Self::AmrWb | Self::WidebandEvents) { 16_000 } else { 8000 }
    }

    /// Whether the codec carries sound, and not key presses.
    pub fn is_sound(self) -> bool {
        !matches!(self, Self::Events | Self::WidebandEvents)
    }

    /// The static payload type of G.711, and for the others the dynamic one that an offer gives them.
    fn usual_payload_type(self) -> u8 {
        match self {
            Self::Pcmu => 0,
            Self::Pcma => 8,
            Self::AmrWb => 97,
            Self::Amr => 98,
            Self::Events => 101,
            Self::WidebandEvents => 102,
        }
    }
}

/// A codec under the number that one description gives it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Format {
    /// The number in the RTP packets that the description's author receives.
    pub payload_type: u8,
    /// What those packets carry.
    pub codec: Codec,
    /// The text of `a=fmtp`.
    parameters: Option<String>,
}

impl Format {
    pub(super) fn usual(codec: Codec) -> Self {
        Self { payload_type: codec.usual_payload_type(), codec, parameters: None }
    }

    /// Reads a payload type from its media section. `None` for an unknown codec, or an unknown variant of AMR.
    pub(super) fn parse(payload_type: u8, section: &str) -> Option<Self> {
        let attribute = |name: &str| {
            let prefix = format!("a={name}:{payload_type} ");
            section.lines().find_map(|line| line.strip_prefix(&prefix)).map(str::trim)
        };
        let is_meant = |codec: &Codec| match attribute("rtpmap") {
            Some(name) => codec.name().eq_ignore_ascii_case(name.strip_suffix("/1").unwrap_or(name)),
            None => matches!(codec, Codec::Pcmu | Codec::Pcma) && codec.usual_payload_type() == payload_type,
        };
        let codec = Codec::ALL.into_iter().find(is_meant)?;
        let format = Self { payload_type, codec, parameters: attribute("fmtp").map(str::to_owned) };
        let has_other_layout = ["crc", "robust-sorting"].iter().any(|name| format.parameter(name) == Some("1"))
            || format.parameter("interleaving").is_some();
        if payload_type > 127 || has_other_layout { None } else { Some(format) }
    }

    /// A parameter of `a=fmtp`, such as `octet-align`.
    pub fn parameter(&self, name: &str) -> Option<&str> {
        Params::all_of(self.parameters.as_deref()?).get(name)
    }

    pub(super) fn attributes(&self) -> String {
        let Self { payload_type, codec, parameters } = self;
        let mut lines = format!("a=rtpmap:{payload_type} {}\r\n", codec.name());
        if let Some(parameters) = parameters {
            lines += &format!("a=fmtp:{payload_type} {parameters}\r\n");
        }
        lines
    }
}
