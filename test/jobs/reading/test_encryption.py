"""Files that GnuPG and other tools made."""

import gzip
import io
import shutil
import subprocess
import tempfile

import pytest
import pyzipper

from file_reading import read, zipped
from headwater.errors import VisibleError
from headwater.reading import limits, splits
from headwater.reading.encryption.keys import Keys
from headwater.settings import SecretRef

CSV = b'id,name\n1,Ada\n2,"B\no"\n'
CLEAN = [(1, "Ada"), (2, "B\no")]
PASSPHRASE = "correct horse"


def aes_zip(password):
    buffer = io.BytesIO()
    with pyzipper.AESZipFile(buffer, "w", pyzipper.ZIP_DEFLATED, encryption=pyzipper.WZ_AES) as archive:
        archive.setpassword(password.encode())
        archive.writestr("a.csv", CSV)
    return buffer.getvalue()


class TestZips:
    def test_aes(self):
        data = aes_zip("sésame")
        assert read(data, secrets={"zipPassword": "sésame\n"}).rows == CLEAN
        assert "Set decryption.zipPassword" in read(data).held
        assert "Correct decryption.zipPassword" in read(data, secrets={"zipPassword": "other"}).held

    def test_a_changed_byte_is_held(self):
        data = bytearray(aes_zip("x"))
        data[data.index(b"PK\x01\x02") - 3] ^= 1
        assert "truncated or damaged" in read(bytes(data), secrets={"zipPassword": "x"}).held

    @pytest.mark.skipif(not shutil.which("zip"), reason="needs Info-ZIP")
    def test_the_traditional_encryption(self, tmp_path):
        (tmp_path / "a.csv").write_bytes(CSV)
        subprocess.run(["zip", "-qP", "secret", "a.zip", "a.csv"], cwd=tmp_path, check=True)
        assert read((tmp_path / "a.zip").read_bytes(), secrets={"zipPassword": "secret"}).rows == CLEAN


def test_a_secret_that_cannot_be_fetched_is_no_fault_of_the_file():
    with pytest.raises(VisibleError, match="Could not read the secret"):
        Keys().reveal(SecretRef(store="env", name="HEADWATER_ABSENT"))


@pytest.fixture(scope="module")
def gpg():
    # The agent's socket needs a short path.
    with tempfile.TemporaryDirectory() as home:

        def run(arguments, data=b""):
            options = ["--homedir", home, "--batch", "--pinentry-mode=loopback", "--trust-model=always"]
            command = ["gpg", *options, "--s2k-count=65536", "--passphrase", PASSPHRASE, *arguments.split()]
            return subprocess.run(command, input=data, capture_output=True, check=True).stdout

        with open(f"{home}/gpg-agent.conf", "w") as settings:
            settings.write("s2k-count 65536\n")
        # Later versions would otherwise ask senders for OCB.
        preferences = "--default-preference-list=AES256,SHA512,ZLIB,BZIP2,ZIP"
        for name in ("ours", "partner", "stranger"):
            run(f"{preferences} --quick-generate-key {name} future-default")
        run(f"{preferences} --quick-generate-key old rsa2048 encr")
        yield run
        subprocess.run(["gpgconf", "--homedir", home, "--kill", "gpg-agent"], check=True)


@pytest.fixture(scope="module")
def ours(gpg):
    keys = gpg("--armor --export-secret-keys old") + gpg("--armor --export-secret-keys ours")
    return {"pgpKey": keys.decode(), "pgpPassphrase": PASSPHRASE}


@pytest.fixture(scope="module")
def signed_only(gpg, ours):
    return ours | {"pgpSigner": gpg("--armor --export partner").decode()}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("gpg"), reason="needs GnuPG")
class TestOpenPgp:
    @pytest.mark.parametrize(
        "options",
        [
            "-e -r ours",
            "-e -r old --armor",
            "-e -r stranger -R ours --compress-algo=bzip2",
            "-se -r ours -u stranger --textmode",
            "--symmetric --rfc4880",
            "--symmetric --rfc4880 --armor --cipher-algo=AES128 -z0",
            "--sign -u partner",
            "--store -z0",
        ],
    )
    def test_messages_open(self, gpg, ours, options):
        assert read(gpg(options, CSV), secrets=ours).rows == CLEAN

    def test_archives_inside_and_outside(self, gpg, signed_only):
        message = gpg("-se -r ours -u partner", zipped({"a.csv.gz": gzip.compress(CSV)}))
        assert read(message, secrets=signed_only).rows == CLEAN
        assert read(zipped({"a.pgp": message}), secrets=signed_only).rows == CLEAN
        assert "b.csv in it is not signed" in read(zipped({"a.pgp": message, "b.csv": CSV}), secrets=signed_only).held

    @pytest.mark.parametrize("options", ["-se -r ours", "-se -r ours -z0 -u stranger", "--clearsign", "--sign -a"])
    def test_the_partners_signature_is_accepted(self, gpg, signed_only, options):
        assert read(gpg(f"{options} -u partner", CSV), secrets=signed_only).rows == CLEAN

    def test_so_is_one_that_was_made_before_encrypting(self, gpg, signed_only):
        assert read(gpg("-e -r ours", gpg("-s -u partner", CSV)), secrets=signed_only).rows == CLEAN

    def test_any_other_file_is_held_where_a_signer_is_set(self, gpg, signed_only, monkeypatch):
        monkeypatch.setattr(splits, "SPLIT_BYTES", 100)
        for unsigned in (b"", CSV * 100, zipped({}), gpg("-e -r ours", CSV)):
            assert "is not signed" in read(unsigned, secrets=signed_only).held
        changed = gpg("--clearsign -u partner", CSV).replace(b"Ada", b"Eve")
        for forged in (gpg("-se -r ours -u stranger", CSV), changed):
            assert "signature is not the partner's" in read(forged, secrets=signed_only).held

    @pytest.mark.parametrize(
        ("options", "changes", "cure"),
        [
            ("-e -r ours", {"pgpKey": None}, "Set decryption.pgpKey"),
            ("-e -r ours", {"pgpKey": "no key at all"}, "Set decryption.pgpKey"),
            ("-e -r ours", {"pgpPassphrase": "tr0ub4dor"}, "correct decryption.pgpPassphrase"),
            ("-c --rfc4880", {"pgpPassphrase": None}, "Set decryption.pgpPassphrase"),
            ("-c --rfc4880", {"pgpPassphrase": "tr0ub4dor"}, "Correct decryption.pgpPassphrase"),
        ],
    )
    def test_a_missing_secret_is_named_and_cures_the_file(self, gpg, ours, options, changes, cure):
        message, secrets = gpg(options, CSV), {name: value for name, value in (ours | changes).items() if value}
        held = read(message, secrets=secrets).held
        assert cure in held
        assert not any(secret in held for secret in secrets.values())
        assert read(message, secrets=ours).rows == CLEAN

    def test_a_file_for_another_key_names_it(self, gpg, ours):
        assert "encrypted to another OpenPGP key" in read(gpg("-e -r stranger", CSV), secrets=ours).held

    def test_no_row_of_a_damaged_or_joined_message_counts(self, gpg, ours):
        table = b"id,name\n" + b"1,Ada\n" * 50_000
        whole, armoured = gpg("-e -r ours -z0", table), gpg("-e -r ours -a", CSV)
        flipped = whole[:-30] + bytes([whole[-30] ^ 1]) + whole[-29:]
        for damaged in (whole[:-5], flipped, whole + whole, armoured + armoured):
            assert read(damaged, secrets=ours).held

    @pytest.mark.parametrize("options", ["-s", "-s --compress-algo=zip", "-s --compress-algo=bzip2", "-se -r ours -a"])
    def test_nothing_after_a_message_is_dropped(self, gpg, signed_only, options):
        message = gpg(f"{options} -u partner", CSV)
        assert read(message + b"\r\n", secrets=signed_only).rows == CLEAN
        for joined in (message.removesuffix(b"\n" if "-a" in options.split() else b"") + message, message + b"3,Cy\n"):
            assert "after its message" in read(joined, secrets=signed_only).held

    def test_a_message_without_an_integrity_check_is_held(self, gpg, ours):
        assert "without an integrity check" in read(gpg("-c --rfc2440 --cipher-algo=AES", CSV), secrets=ours).held

    @pytest.mark.parametrize("megabytes", [2, 400])
    def test_the_limit_holds_whatever_the_compression(self, gpg, ours, megabytes, monkeypatch):
        monkeypatch.setattr(limits, "PGP_BYTES", limits.MEGABYTE)
        message = gpg("-e -r ours -z6", bytes(megabytes * limits.MEGABYTE))
        assert "over the limit of 1 MB" in read(message, secrets=ours).held
