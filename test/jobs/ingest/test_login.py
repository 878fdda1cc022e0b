"""Ways of logging in, and old algorithms."""

import re

import asyncssh
import pytest

from headwater.errors import VisibleError

PASSWORD = {"store": "env", "name": "PASSWORD"}
SECRET = "open sesame"


@pytest.fixture(autouse=True)
def delivery(lake, monkeypatch):
    monkeypatch.setenv("PASSWORD", f"{SECRET}\n")
    lake.put("a.csv", "a")


def assert_logs_in(lake):
    assert lake.ingest() == {"a.csv": b"a"}


def refusal(lake):
    with pytest.raises(VisibleError) as error:
        lake.ingest()
    return str(error.value)


def line_to_pin(message):
    return re.search(r"\[127\.0\.0\.1\]:\d+ \S+ [\w+/=]+", message)[0]


class ByPassword(asyncssh.SSHServer):
    def password_auth_supported(self):
        return True

    def kbdint_auth_supported(self):
        return False

    def validate_password(self, user, password):
        return password == SECRET


def by_prompts(*rounds):
    """Each round is a list of (prompt, whether the answer is shown, the right answer)."""

    class ByPrompts(asyncssh.SSHServer):
        def kbdint_auth_supported(self):
            return True

        def get_kbdint_challenge(self, user, lang, submethods):
            self.rounds = list(rounds)
            return self.challenge()

        def validate_kbdint_response(self, user, answers):
            if list(answers) != [answer for _, _, answer in self.rounds.pop(0)]:
                return False
            return self.challenge() if self.rounds else True

        def challenge(self):
            return "", "", "", [(prompt, is_shown) for prompt, is_shown, _ in self.rounds[0]]

    return ByPrompts


def after_a_key(second_step):
    """asyncssh cannot demand two methods, so this server answers a good key with a partial success itself."""

    class KeyFirst(second_step):
        has_key = False

        def connection_made(self, connection):
            succeed = connection.send_userauth_success

            async def step_done():
                if self.has_key:
                    await succeed()
                else:
                    self.has_key = True
                    connection.send_userauth_failure(True)

            connection.send_userauth_success = step_done

        def password_auth_supported(self):
            return self.has_key and super().password_auth_supported()

        def kbdint_auth_supported(self):
            return self.has_key and super().kbdint_auth_supported()

    return KeyFirst


def test_a_password(lake, serve, monkeypatch):
    serve(login=ByPassword)
    lake.origin["credential"] = PASSWORD
    assert_logs_in(lake)
    monkeypatch.setenv("PASSWORD", "wrong one")
    message = refusal(lake)
    assert "refused the login of partner" in message
    assert "wrong one" not in message


@pytest.mark.parametrize(
    "rounds",
    [
        [[("Password: ", False, SECRET)]],
        [[], [("Kennwort für partner: ", False, SECRET)], []],
        [[("User: ", True, "partner"), ("PIN: ", False, SECRET)]],
    ],
)
def test_keyboard_interactive(lake, serve, rounds):
    serve(login=by_prompts(*rounds))
    lake.origin["credential"] = PASSWORD
    assert_logs_in(lake)


@pytest.mark.parametrize("second_step", [ByPassword, by_prompts([("Password: ", False, SECRET)])])
def test_a_key_and_then_a_password(lake, serve, second_step):
    serve(login=after_a_key(second_step))
    assert "set sftp.password in the stack, or HEADWATER_SFTP_PASSWORD" in refusal(lake)
    key, lake.origin["credential"] = lake.origin["credential"], PASSWORD
    assert "it wants a key" in refusal(lake)
    lake.origin |= {"credential": key, "password": PASSWORD}
    assert_logs_in(lake)


def test_a_one_time_code_is_named(lake, serve):
    serve(login=by_prompts([("Password: ", False, SECRET)], [("Verification code: ", False, "123456")]))
    lake.origin["credential"] = PASSWORD
    assert "it asked 'Verification code:', which a job cannot answer" in refusal(lake)


def test_an_expired_password_is_named(lake, serve):
    class Expired(ByPassword):
        def validate_password(self, user, password):
            raise asyncssh.PasswordChangeRequired("Choose a new one")

    serve(login=Expired)
    lake.origin["credential"] = PASSWORD
    assert "The password has expired" in refusal(lake)


def test_a_wrong_password_is_tried_once(lake, serve):
    tried = []

    class Counting(ByPassword):
        def validate_password(self, user, password):
            tried.append(password)
            return False

    serve(login=Counting)
    lake.origin["credential"] = PASSWORD
    refusal(lake)
    assert tried == [SECRET]


def test_a_putty_key_is_not_sent_as_a_password(lake, serve, monkeypatch):
    monkeypatch.setenv("PASSWORD", "PuTTY-User-Key-File-3: ssh-ed25519\nEncryption: none\n")
    serve(login=ByPassword)
    lake.origin["credential"] = PASSWORD
    assert "Give it in OpenSSH or PEM format" in refusal(lake)


def assert_needs_legacy_algorithms(lake, offered):
    message = refusal(lake)
    assert "set source.legacyAlgorithms: true" in message
    assert offered in message
    lake.feed = {**lake.feed, "source": {"legacyAlgorithms": True}}
    known, lake.origin["knownHosts"] = lake.origin["knownHosts"], ""
    assert known.split()[1] in refusal(lake)
    lake.origin["knownHosts"] = known
    assert_logs_in(lake)


@pytest.mark.parametrize(
    ("option", "offered"), [("encryption_algs", "aes128-cbc"), ("kex_algs", "diffie-hellman-group1-sha1")]
)
def test_old_algorithms_are_behind_a_setting(lake, serve, option, offered):
    serve(**{option: [offered]})
    assert_needs_legacy_algorithms(lake, offered)


def test_a_broken_cipher_is_never_offered(lake, serve):
    serve(encryption_algs=["arcfour"])
    assert "it offers arcfour). source.legacyAlgorithms does not help" in refusal(lake)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        ["Ciphers aes256-cbc"],
        ["Ciphers 3des-cbc"],
        ["KexAlgorithms diffie-hellman-group1-sha1"],
        ["KexAlgorithms diffie-hellman-group-exchange-sha1"],
        ["MACs hmac-md5", "Ciphers aes128-ctr"],
    ],
    ids=lambda settings: settings[0],
)
def test_openssh_with_old_algorithms(lake, serve_openssh, settings):
    serve_openssh(*settings)
    assert_needs_legacy_algorithms(lake, settings[0].split()[1])


@pytest.mark.slow
def test_openssh_with_only_a_dsa_host_key(lake, serve_openssh, tmp_path):
    key = asyncssh.generate_private_key("ssh-dss")
    key.write_private_key(tmp_path / "dsa")
    (tmp_path / "dsa").chmod(0o600)
    serve_openssh(f"HostKey {tmp_path / 'dsa'}", "HostKeyAlgorithms ssh-dss")
    lake.origin["knownHosts"] = ""
    assert "set source.legacyAlgorithms: true" in refusal(lake)
    lake.feed = {**lake.feed, "source": {"legacyAlgorithms": True}}
    lake.origin["knownHosts"] = line_to_pin(refusal(lake))
    assert_logs_in(lake)


@pytest.mark.slow
def test_openssh_with_another_type_of_host_key_than_the_known_one(lake, serve_openssh):
    serve_openssh()
    lake.origin["knownHosts"] = asyncssh.generate_private_key("ecdsa-sha2-nistp256").export_public_key().decode()
    lake.origin["knownHosts"] = line_to_pin(refusal(lake))
    assert_logs_in(lake)


@pytest.mark.slow
def test_openssh_that_wants_a_password_after_the_key(lake, serve_openssh):
    serve_openssh("AuthenticationMethods publickey,password", "PasswordAuthentication yes")
    assert "If it wants one beside the key" in refusal(lake)
    lake.origin["credential"] = PASSWORD
    assert "it wants a key" in refusal(lake)
