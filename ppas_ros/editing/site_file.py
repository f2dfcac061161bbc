"""The fleet file that a site is kept in."""

import fcntl
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import yaml

from ppas_ros.formats.fleet_file import parse_fleet
from ppas_ros.formats.output import write_atomically
from ppas_ros.formats.site_edit import SiteEdit, edited, site_document, with_edited_rules, written
from ppas_ros.formats.text import AnyPath, decode_text, encoding_of, read_bytes, user_path
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.limits import MAX_YAML_BYTES
from ppas_ros.model.site import SiteSpec
from ppas_ros.model.text import quoted
from ppas_ros.tasks import TaskError, TaskRefusal

_NO_FILE = "robots: [robot1]\n"


class Draft(NamedTuple):
    site: SiteSpec
    before: bytes | None  # None if there was no file
    after: bytes


class SiteFile:
    """With no path, changes last only as long as the process. A missing file begins as `first_text`."""

    def __init__(self, path: AnyPath | None = None, first_text: str = _NO_FILE) -> None:
        self.path = user_path(path) if path else None
        self._first_text, self._unsaved = first_text, None if path else first_text.encode()

    @classmethod
    def holding(cls, site: SiteSpec) -> "SiteFile":
        """For a site that has no file."""
        empty = SiteSpec.of(FleetSpec(()).on_lanes(site.rules.drawing))
        return cls(None, written(_NO_FILE, empty, site, SiteEdit()))

    def draft(self, site: SiteSpec, edit: SiteEdit) -> Draft:
        """The file as it is now, with the edit. `site` is the one in force, and lends its lanes and mask."""
        before = self._read()
        content = self._first_text.encode() if before is None else before
        found = self._parse(content, site)
        if found.version != site.version and not edit.reload:
            text = f"somebody has changed the stations or zones in {self.path}; reload the file, or undo that"
            raise TaskRefusal(TaskError.CONFLICT, text)
        _check_names(found, edit)
        meant, encoding = edited(found, edit), encoding_of(content)
        try:
            after = written(content.decode(encoding), found, meant, edit).encode(encoding)
        except yaml.composer.ComposerError:
            raise InputError(
                "that has a YAML anchor which is used elsewhere; change it in the file"
            ) from None
        except (yaml.YAMLError, UnicodeError):
            raise InputError(
                f"{self.path} cannot be edited as it is; save it as UTF-8, with no tabs"
            ) from None
        try:
            new = self._parse(after, site)
        except InputError as error:
            raise InputError(f"after this change the fleet file could not be read: {error}") from None
        _check_same(new, meant)
        return Draft(replace(new, renamed=edit.renamed), before, after)

    def save(self, draft: Draft) -> None:
        """The folder's lock keeps out another of our editors between the last look and the renaming."""
        if self.path is None:
            self._unsaved = draft.after
            return
        try:
            folder = os.open(Path(os.path.realpath(self.path)).parent, os.O_RDONLY)
        except OSError as error:
            raise TaskRefusal(
                TaskError.NOT_SAVED, f"{self.path}: cannot write it: {error.strerror}"
            ) from None
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            if self._read() != draft.before:
                raise TaskRefusal(TaskError.CONFLICT, f"somebody has just changed {self.path}; try again")
            if draft.after != draft.before:
                write_atomically(self.path, draft.after, durable=True)
        except InputError as error:
            raise TaskRefusal(getattr(error, "code", TaskError.NOT_SAVED), str(error)) from None
        finally:
            os.close(folder)

    def _read(self) -> bytes | None:
        return read_bytes(self.path, MAX_YAML_BYTES) if self.path and self.path.exists() else self._unsaved

    def _parse(self, content: bytes, like: SiteSpec) -> SiteSpec:
        """The rules stay the same object if they are equal, which spares a new roadmap."""
        site = SiteSpec.of(
            parse_fleet(decode_text(self.path or Path("the site"), content), like.rules.drawing)
        )
        return replace(site, rules=with_edited_rules(like.rules, site.rules))


def _check_names(site: SiteSpec, edit: SiteEdit) -> None:
    zones = {zone.name for zone in site.rules.zones}
    for kind, known, changes, renamed in (
        ("station", site.stations, edit.stations, edit.renamed),
        ("zone", zones, edit.zones, edit.renamed_zones),
    ):
        for name in (*renamed, *(name for name, change in changes.items() if change is None)):
            if name not in known:
                raise TaskRefusal(TaskError.NO_SUCH_PLACE, f"no {kind} is named {quoted(name)}")


def _check_same(found: SiteSpec, meant: SiteSpec) -> None:
    one, other = site_document(found), site_document(meant)
    for key in ("stations", "zones"):
        for name in {**one[key], **other[key]}:
            if one[key].get(name) != other[key].get(name):
                raise InputError(
                    f"{quoted(name)} cannot be changed like that: it comes from the lane file, "
                    "is a robot's own place, or shares a YAML alias. Change it in the file itself"
                )
