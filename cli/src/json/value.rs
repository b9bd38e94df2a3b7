//! A JSON value, and forgiving ways to look into one.

#[derive(Clone, Debug, PartialEq)]
pub enum Json {
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

/// Reduces a field's name to its small letters and digits, so that "script_pubkey", "scriptPubKey" and
/// "Script PubKey" are equal.
pub fn simplified(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

impl Json {
    pub fn fields(&self) -> &[(String, Json)] {
        if let Self::Object(fields) = self { fields } else { &[] }
    }

    pub fn items(&self) -> &[Json] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// The first field of `names` that is present and not null. The names must be in the form that
    /// `simplified` gives.
    pub fn field(&self, names: &[&str]) -> Option<&Json> {
        let has = |field: &str, name: &str| {
            field.bytes().filter(u8::is_ascii_alphanumeric).map(|it| it.to_ascii_lowercase()).eq(name.bytes())
        };
        let find =
            |name: &&str| self.fields().iter().find(|(it, value)| has(it, name) && *value != Self::Null);
        names.iter().find_map(find).map(|(_, value)| value)
    }

    /// A text or a number, as it was written.
    pub fn scalar(&self) -> Option<&str> {
        if let Self::Text(text) | Self::Number(text) = self { Some(text.trim()) } else { None }
    }

    pub fn scalar_of(&self, names: &[&str]) -> Option<&str> {
        self.field(names)?.scalar()
    }

    /// False for whatever says "none": null, false, zero, and anything empty.
    pub fn is_set(&self) -> bool {
        match self {
            Self::Null => false,
            Self::Bool(value) => *value,
            Self::Number(text) | Self::Text(text) => {
                !["", "0", "0.0", "false", "no", "n", "none", "null", "[]", "{}", "-"]
                    .contains(&text.trim().to_lowercase().as_str())
            }
            Self::List(items) => !items.is_empty(),
            Self::Object(fields) => fields.iter().any(|(_, value)| value.is_set()),
        }
    }

    /// Every text at any depth, each with the name of the field that it is in.
    pub fn texts(&self) -> Vec<(&str, &str)> {
        let (mut found, mut rest) = (Vec::new(), vec![("", self)]);
        while let Some((name, value)) = rest.pop() {
            if let Self::Text(text) = value {
                found.push((name, text.as_str()));
            }
            rest.extend(value.items().iter().rev().map(|item| (name, item)));
            rest.extend(value.fields().iter().rev().map(|(name, value)| (name.as_str(), value)));
        }
        found
    }
}
