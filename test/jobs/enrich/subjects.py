"""Short posts on plainly different subjects. They are synthetic, and model-labelled."""

from random import Random

WORDS = {
    "cooking": "oven recipe flour butter sauce garlic onion pasta bake soup pepper dough",
    "football": "goal striker league referee penalty keeper stadium coach tackle season trophy winger",
    "computers": "laptop keyboard software driver kernel monitor battery router install crash cable disk",
    "banking": "loan mortgage interest deposit account overdraft branch credit fee statement savings teller",
    "gardening": "soil compost seed tulip hedge shovel weed lawn blossom prune mulch greenhouse",
}
FOUR = ["cooking", "football", "computers", "banking"]
_ANYWHERE = ["today", "great", "awful", "friend", "week", "new", "love", "problem"]


def posts(subjects, each, seed=0):
    """Pairs of a subject and a text, which has four of its words and two that any subject may have."""
    random = Random(seed)
    return [
        (subject, " ".join(random.sample(WORDS[subject].split(), 4) + random.sample(_ANYWHERE, 2)))
        for _ in range(each)
        for subject in subjects
    ]


def topic_of_each(subjects_and_topics):
    """Each subject's topic. It fails unless subjects and topics match one to one."""
    pairs = set(subjects_and_topics)
    assert len(pairs) == len(dict(pairs)) == len({topic for _, topic in pairs}), pairs
    return dict(pairs)
