"""What the past fetches of a batch of URLs show of their groups' edits."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from mirrorsync.addresses import host_of
from mirrorsync.crawls.edits.url_groups import UrlGroups
from mirrorsync.crawls.workset.workset import Workset
from mirrorsync.learning import past_edits
from mirrorsync.learning.groups import groups_of
from mirrorsync.learning.samples import Samples


class PastEdits:
    """It is worked out from the batch alone, and so before the crawl is locked."""

    def __init__(self, urls: Sequence[str], samples: Samples) -> None:
        """The samples' arms are places among `urls`."""
        self._keys: list[tuple[str | int, ...]] = [(host_of(url), *groups_of(url)) for url in urls]
        members = Counter(key for keys in self._keys for key in keys)
        self._places = {key: place for place, key in enumerate(key for key, count in members.items() if count > 1)}
        group = np.array([[self._places.get(key, -1) for key in keys] for keys in self._keys], np.int64)
        self._replayed = past_edits.replay(samples, group)
        self.weights = self._replayed.weights

    def save(self, work: Workset, arm_of: Mapping[int, int]) -> None:
        """`arm_of` names the URLs, by id, whose groups are to gain. Their statistics have been saved."""
        schedules = work.load(list(arm_of))
        by_id = [(each.id, 0.0, *self._keys[arm_of[each.id]][1:]) for each in schedules]
        found, crawl = UrlGroups(work, schedules, by_id), work.crawl
        keys = [work.hosts[group.id].name if group.id in work.hosts else group.id for group in found.groups]
        pairs = [(place, self._places[key]) for place, key in enumerate(keys) if key in self._places]
        places, log_places = np.array(pairs, np.int64).reshape(-1, 2).T
        taken = past_edits.merge(found.edits, places, self._replayed.edits, log_places, crawl.last_report_at or 0)
        for place in places[taken & self._replayed.has_just_risen[log_places]].tolist():
            found.groups[place].review_after, crawl.has_reviews = 0, True
        found.save()
