//! The values that parameters and options take. An error says what was expected.

use crate::checks::Check;
use crate::formats::{Format, default_position, reservation};
use crate::graph::{Direction, Event, Shard};

/// Rust's own parser would also take a `+`.
fn digits(text: &str, radix: u32) -> Option<u64> {
    u64::from_str_radix(text, radix).ok().filter(|_| !text.starts_with('+'))
}

pub fn integer(text: &str) -> Option<i64> {
    let (negative, text) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
    let hex = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let magnitude = hex.map_or_else(|| digits(text, 10), |hex| digits(hex, 16))?;
    match (negative, hex) {
        (true, _) => 0_i64.checked_sub_unsigned(magnitude),
        // Two's complement, as in a program.
        (false, Some(_)) => Some(magnitude as i64),
        (false, None) => magnitude.try_into().ok(),
    }
}

pub fn format(text: &str) -> Result<&'static Format, String> {
    Format::named(text)
        .ok_or_else(|| format!("the formats are: {}", super::help::formats().join(", ")))
}

pub fn threads(text: &str) -> Result<usize, String> {
    let count = digits(text, 10).filter(|&count| count > 0);
    count.map(|count| count as usize).ok_or_else(|| "give a number of threads, from 1".into())
}

pub fn shard(text: &str) -> Result<Shard, String> {
    let numbers = text.split_once('/').and_then(|(k, n)| digits(k, 10).zip(digits(n, 10)));
    match numbers {
        Some((k, count)) if 1 <= k && k <= count && count <= u32::MAX.into() => {
            Ok(Shard { index: k - 1, count })
        }
        _ => Err("write K/N for the K-th of N shards, with K from 1 to N".into()),
    }
}

pub fn checks(text: &str) -> Result<Vec<Check>, String> {
    let check = |word: &str| match word.split_once('=') {
        None if word == "acyclic" => Some(Check::Acyclic),
        None if word == "connected" => Some(Check::Connected),
        None if word == "simple" => Some(Check::Simple),
        Some(("max-in", most)) => Some(Check::Degree(Direction::In, digits(most, 10)? as usize)),
        Some(("max-out", most)) => Some(Check::Degree(Direction::Out, digits(most, 10)? as usize)),
        _ => None,
    };
    let checks: Option<_> = text.split(',').map(|word| check(word.trim())).collect();
    checks.ok_or_else(|| "the checks are: acyclic, connected, simple, max-in=K, max-out=K".into())
}

pub fn origin(text: &str) -> Result<Event, String> {
    let node = |text: &str| u32::try_from(digits(text.trim(), 10)?).ok();
    let event = match text.split_once(',') {
        Some((from, to)) => node(from).zip(node(to)).map(|(from, to)| Event::Edge(from, to)),
        None => node(text).map(Event::Node),
    };
    event.ok_or_else(|| "write N for a node, or U,V for the edges from U to V".into())
}

pub fn size(text: &str) -> Result<usize, String> {
    let read = || {
        let unit_start = text.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(text.len());
        let (number, unit) = text.split_at(unit_start);
        let unit = unit.to_ascii_uppercase();
        let prefix = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(&unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix)?;
        let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
        let scale = 10_u64.checked_pow(fraction.len() as u32)?;
        let bytes = |text| Some(u128::from(digits(text, 10)?) << (10 * power));
        let total = bytes(whole)? + bytes(fraction)? / u128::from(scale);
        usize::try_from(total).ok().filter(|&total| total > 0)
    };
    read().ok_or_else(|| "write a size such as 512M or 2G".into())
}

/// Names that need no escaping in any format. Case does not tell two apart, because it does not
/// in SQL.
pub fn names(text: &str) -> Result<Vec<String>, String> {
    let names: Vec<&str> = text.split(',').collect();
    for (position, name) in names.iter().enumerate() {
        let plain = name.starts_with(|c: char| !c.is_ascii_digit())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !plain {
            return Err("a name is letters, digits and `_`, and does not start with a digit".into());
        } else if let Some(why) = reservation(name, false) {
            return Err(why.into());
        } else if names[..position].iter().any(|earlier| earlier.eq_ignore_ascii_case(name)) {
            return Err(format!("`{name}` is given twice"));
        } else if default_position(name, false).is_some_and(|other| other >= names.len() as u64) {
            return Err(format!("`{name}` is the default name of a later property"));
        }
    }
    Ok(names.into_iter().map(String::from).collect())
}

/// Tools ask for names such as `:START_ID(Person)`, so almost any will do.
pub fn keys(text: &str) -> Result<[String; 3], String> {
    let names: Vec<String> = text.split(',').map(|name| name.trim().into()).collect();
    match <[String; 3]>::try_from(names) {
        _ if text.contains(|c: char| c.is_control() || c == char::REPLACEMENT_CHARACTER) => {
            Err("a name is UTF-8, without control characters".into())
        }
        Ok(keys) if !keys.contains(&String::new()) => {
            match keys[1].eq_ignore_ascii_case(&keys[2]) {
                true => Err("the source and the target need different names".into()),
                false => Ok(keys),
            }
        }
        _ => {
            Err("give three names: for a node, a source and a target, as in `Id,Source,Target`"
                .into())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers() {
        assert_eq!(integer("010"), Some(10));
        assert_eq!(integer("-0x10"), Some(-16));
        assert_eq!(integer("0xffffffffffffffff"), Some(-1));
        assert_eq!(integer("-9223372036854775808"), Some(i64::MIN));
        for bad in ["", "-", "0x", "+1", "--1", "1.0", " 1", "0b1", "0x-1", "9223372036854775808"] {
            assert_eq!(integer(bad), None, "{bad}");
        }
    }

    #[test]
    fn sizes() {
        assert_eq!(size("2G"), Ok(2 << 30));
        assert_eq!(size("1.5MiB"), Ok(3 << 19));
        assert_eq!(size("64kb"), Ok(64 << 10));
        assert_eq!(size("100"), Ok(100));
        for bad in ["", "G", "0", "-1G", "2X", "1.G", "99999999999T"] {
            assert!(size(bad).is_err(), "{bad}");
        }
    }
}
