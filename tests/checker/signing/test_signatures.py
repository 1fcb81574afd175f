"""One report is written and signed by its two roles. Each test signs or edits a copy."""

import asyncio
import datetime
import io
import shutil
import socket
import subprocess
from types import SimpleNamespace

import pytest
from asn1crypto import crl
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from in_process import run
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, PdfSigner, PdfTimeStamper, SimpleSigner, fields, validation
from pyhanko.sign.timestamps import DummyTimeStamper
from pypdf import PdfReader, PdfWriter
from signers import PEM, PKCS8, issue
from toy import Project

import overbound
from overbound.core.contract.errors import ToolError
from overbound.evaluate import engine
from overbound.signing import signature
from overbound.verifying import verification

APPROVER = "Approver (Dept. Ж)"
APPROVER_FIELD = "Approver (Dept%2E Ж)"


def needs(*programs):
    return pytest.mark.skipif(
        not all(map(shutil.which, programs)), reason=f"it needs {' and '.join(programs)}"
    )


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    project = Project(folder := tmp_path_factory.mktemp("signing"))
    project.add(f'[document]\nsignatures = ["Author", "{APPROVER}"]')
    assert run(*project.arguments()).code == 0
    root = issue(folder, "root", authority=True)
    author = issue(folder, "author", root)
    approver = issue(folder, "approver", root, private=rsa.generate_private_key(65537, 2048))
    written = project.out / "case.pdf"
    once = overbound.sign(written, "author", key=author.key, cert=author.cert, out=folder / "once.pdf")
    bundle = approver.bundle(b"secret")
    twice = overbound.sign(once, APPROVER, pkcs12=bundle, passphrase="secret", out=folder / "twice.pdf")
    contents = {
        name: path.read_bytes() for name, path in (("written", written), ("once", once), ("twice", twice))
    }
    return SimpleNamespace(
        project=project, folder=folder, root=root, author=author, approver=approver, bundle=bundle, **contents
    )


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    attempts = []
    monkeypatch.setattr(socket, "getaddrinfo", lambda *to, **options: attempts.append(to))
    monkeypatch.setattr(socket.socket, "connect", lambda self, to: attempts.append(to))
    yield
    assert not attempts


@pytest.fixture
def verify(made, tmp_path, monkeypatch):
    """The genuine record is not rendered anew for each test."""
    monkeypatch.setattr(verification, "report_pdf", lambda evaluation: made.written)

    def verify(content, *trusted):
        (path := tmp_path / "received.pdf").write_bytes(content)
        trust = [word for holder in trusted for word in ("--trust", holder.cert)]
        return run("verify", path, "--plugin", made.project.plugin, *trust)

    return verify


@pytest.fixture
def copy(made, tmp_path):
    (path := tmp_path / "copy.pdf").write_bytes(made.once)
    return path


def elsewhere(content, holder, field, box=None, page=0, stamper=None, **details):
    """Signed by pyHanko with its own defaults, as another program would."""
    new = fields.SigFieldSpec(field, on_page=page, box=box) if box else None
    signer = SimpleSigner.load(holder.key, holder.cert)
    signing = PdfSigner(
        PdfSignatureMetadata(field, **details), signer, timestamper=stamper, new_field_spec=new
    )
    return signing.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(content))).getvalue()


def updated(content, edit):
    edit(writer := IncrementalPdfFileWriter(io.BytesIO(content)))
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_report_signed_by_every_role_is_verified_and_names_its_signers(made, verify):
    assert made.twice.startswith(made.once) and made.once.startswith(made.written)
    ran = verify(made.twice, made.root)
    assert ran.code == 0 and "byte for byte" in ran.out and not ran.err
    assert "Author: signed by author" in ran.out and "signed by approver" in ran.out
    assert made.author.certificate.fingerprint(hashes.SHA256()).hex() in ran.out


def test_without_trust_it_says_that_trust_was_not_checked_and_who_has_not_signed(made, verify):
    ran = verify(made.once)
    assert ran.code == 0 and "Trust was not checked" in ran.out and f"Not signed by: {APPROVER}" in ran.out


def test_with_trust_a_missing_signature_is_not_verified(made, verify):
    for content in (made.written, made.once):
        ran = verify(content, made.root)
        assert ran.code == 3 and "Missing: The signature of:" in ran.out and APPROVER in ran.out


def test_only_the_certificates_that_are_given_are_trusted(made, verify, tmp_path):
    ran = verify(made.twice, issue(tmp_path, "root", authority=True), made.author)
    assert ran.code == 3 and ran.out.count("It is trusted") == 1 and "does not lead" in ran.out


def test_a_trusted_person_cannot_vouch_for_another(made, verify, tmp_path):
    ran = verify(elsewhere(made.once, issue(tmp_path, "friend", made.author), APPROVER_FIELD), made.author)
    assert ran.code == 3 and "is no authority" in ran.out


def test_an_expired_certificate_is_trusted_only_by_a_trusted_time_stamp(made, verify, tmp_path):
    old = issue(tmp_path, "old", made.root, days=(-20, -5))
    usage = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
    clock = issue(tmp_path, "clock", made.root, private=made.approver.private, extension=usage)
    keys, then = (
        SimpleSigner.load(clock.key, clock.cert),
        datetime.datetime.now(datetime.UTC) - datetime.timedelta(10),
    )
    ran = verify(elsewhere(made.once, old, APPROVER_FIELD), made.root)
    assert ran.code == 3 and "expired on" in ran.out
    stamper = DummyTimeStamper(keys.signing_cert, keys.signing_key, fixed_dt=then)
    stamped = elsewhere(made.once, old, APPROVER_FIELD, stamper=stamper)
    archived = PdfTimeStamper(stamper).timestamp_pdf(IncrementalPdfFileWriter(io.BytesIO(stamped)), "sha256")
    ran = verify(archived.getvalue(), made.root)
    assert ran.code == 0 and "time-stamped by clock" in ran.out


def test_validation_data_may_be_added_and_a_revocation_in_it_is_heeded(made, verify, tmp_path):
    """The certificate says where its issuer's list is, and the mocked network must not be asked for it."""
    place = x509.DistributionPoint([x509.UniformResourceIdentifier("http://crl.invalid/")], None, None, None)
    leaver = issue(tmp_path, "leaver", made.root, extension=x509.CRLDistributionPoints([place]))
    signed = elsewhere(made.once, leaver, APPROVER_FIELD)
    assert verify(signed, made.root).code == 0
    day = datetime.timedelta(1)
    yesterday = datetime.datetime.now(datetime.UTC) - day
    revoked = x509.RevokedCertificateBuilder(leaver.certificate.serial_number, yesterday).build()
    builder = x509.CertificateRevocationListBuilder(
        made.root.certificate.subject, yesterday, yesterday + 2 * day
    )
    listed = builder.add_revoked_certificate(revoked).sign(made.root.private, hashes.SHA256())
    lists = [crl.CertificateList.load(listed.public_bytes(serialization.Encoding.DER))]
    validation.DocumentSecurityStore.add_dss(file := io.BytesIO(signed), None, crls=lists)
    ran = verify(file.getvalue(), made.root)
    assert ran.code == 3 and "has been revoked" in ran.out and "Nothing but signatures" in ran.out


def test_another_program_may_certify_in_a_role_and_add_an_invisible_signature(made, verify):
    content = elsewhere(elsewhere(made.written, made.author, "Witness"), made.author, "Author")
    ran = verify(content)
    assert ran.code == 0 and "One certificate signed more than once: Witness, Author" in ran.out
    assert verify(elsewhere(made.written, made.author, "Author", certify=True)).code == 0


def test_a_report_that_was_saved_again_and_then_signed_is_verified(made, verify):
    PdfWriter(clone_from=io.BytesIO(made.written)).write(saved := io.BytesIO())
    ran = verify(elsewhere(saved.getvalue(), made.author, "Author"))
    assert ran.code == 0 and "signed by author" in ran.out


@needs("pdfsig", "certutil", "pk12util")
def test_a_signature_that_poppler_made_is_verified(made, verify, tmp_path):
    store = f"sql:{tmp_path}"
    for command in (
        ["certutil", "-N", "-d", store, "--empty-password"],
        ["pk12util", "-i", made.bundle, "-d", store, "-W", "secret"],
        [
            "pdfsig",
            "-nssdir",
            store,
            "-add-signature",
            "-nick",
            "signer",
            made.folder / "once.pdf",
            "out.pdf",
        ],
    ):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    ran = verify((tmp_path / "out.pdf").read_bytes())
    assert ran.code == 0 and "signed by approver" in ran.out, ran.out


@needs("pdfsig")
def test_poppler_accepts_the_signatures(made):
    shown = subprocess.run(
        ["pdfsig", "-nocert", made.folder / "twice.pdf"], capture_output=True, check=False
    ).stdout
    assert shown.count(b"Signature is Valid") == 2 and b"Total document signed" in shown


@needs("verapdf")
def test_verapdf_accepts_the_signed_report(made):
    command = ["verapdf", "--format", "text", "--flavour", "3u", made.folder / "twice.pdf"]
    assert subprocess.run(command, capture_output=True, text=True, check=False).stdout.startswith("PASS")


def test_each_role_has_a_field_in_its_row_of_the_sign_off_block(made):
    pdf = PdfReader(io.BytesIO(made.written))
    upper, lower = (field.get_object() for field in pdf.root_object["/AcroForm"]["/Fields"])
    assert (upper["/TU"], lower["/TU"]) == ("Author", APPROVER) and upper["/Rect"][1] > lower["/Rect"][3]
    assert APPROVER in pdf.pages[pdf.get_page_number(lower["/P"])].extract_text()


def paint_over_the_cover(writer):
    writer.add_stream_to_page(0, writer.add_object(generic.StreamObject(stream_data=b"1 g 0 0 600 900 re f")))


def hide_pages(writer):
    writer.root["/Pages"]["/Count"] = generic.NumberObject(1)
    writer.update_container(writer.root["/Pages"])


def retitle(writer):
    writer.set_info(generic.DictionaryObject({generic.pdf_name("/Title"): generic.pdf_string("Approved")}))


def form_field(writer, index):
    field = writer.root["/AcroForm"]["/Fields"][index]
    writer.update_container(field)
    return field


def enlarge_the_box(writer):
    form_field(writer, 0)["/Rect"] = generic.ArrayObject(map(generic.NumberObject, (0, 0, 600, 800)))


def copy_the_picture(writer):
    form_field(writer, 1)["/AP"] = form_field(writer, 0).raw_get("/AP")


def copy_the_signature(writer):
    form_field(writer, 1)["/V"] = form_field(writer, 0).raw_get("/V")


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        (paint_over_the_cover, "Page 1 is not drawn"),
        (hide_pages, "a viewer may hide some"),
        (retitle, "is “Approved”"),
        (enlarge_the_box, "has been moved"),
        (copy_the_picture, "other than by signing it"),
        (copy_the_signature, "does not cover the file to which it was added"),
    ],
)
def test_any_other_update_is_a_difference_even_under_other_versions(made, verify, monkeypatch, edit, says):
    versions = engine.tool_versions() | {"overbound": "99"}
    monkeypatch.setattr(engine, "tool_versions", lambda: versions)
    ran = verify(updated(made.once, edit))
    assert ran.code == 1 and says in ran.out


def test_a_signature_does_not_excuse_a_change_before_it_or_cover_the_verdict(made, verify):
    assert verify(elsewhere(updated(made.written, retitle), made.author, "Author")).code == 1
    ran = verify(elsewhere(made.written, made.author, "Stamp", box=(50, 400, 550, 600)))
    assert ran.code == 1 and "was drawn on page 1" in ran.out


def test_an_update_that_deletes_a_page_s_content_is_a_difference(made, verify):
    """pypdf goes on reading an object that an update has freed, where a viewer shows a blank page."""
    pdf = PdfReader(io.BytesIO(made.written))
    number, previous = pdf.pages[0].raw_get("/Contents").idnum, int(made.written.split()[-2])
    size, root, info = pdf.trailer["/Size"], *(pdf.trailer.raw_get(key).idnum for key in ("/Root", "/Info"))
    update = (
        f"{size} 0 obj\n<</Type/XRef/Size {size + 1}/Root {root} 0 R/Info {info} 0 R/Prev {previous}"
        f"/W[1 1 1]/Index[{number} 1]/Length 3>>\nstream\n\0\0\1\nendstream\nendobj\n"
        f"startxref\n{len(made.written)}\n%%EOF\n"
    )
    assert verify(made.written + update.encode()).code == 1


def test_a_changed_byte_or_an_appended_one_is_a_difference(made, verify):
    stated = made.once.rindex(b"/Name (author") + len(b"/Name (")
    ran = verify(made.once[:stated] + b"AU" + made.once[stated + 2 :])
    assert ran.code == 1 and "changed after it was signed" in ran.out
    assert verify(made.once + b"1 0 obj null endobj").code == 1


def test_a_locked_key_takes_its_passphrase_from_a_file_or_the_environment(made, copy, tmp_path, monkeypatch):
    lock = serialization.BestAvailableEncryption(b"secret")
    (key := tmp_path / "locked.key").write_bytes(made.author.private.private_bytes(PEM, PKCS8, lock))
    (file := tmp_path / "passphrase").write_text("secret\n")
    arguments = "sign", copy, "--role", APPROVER, "--key", key, "--cert", made.author.cert
    assert "it needs a passphrase" in run(*arguments).err
    monkeypatch.setenv("OVERBOUND_PASSPHRASE", "wrong")
    assert "the passphrase is wrong" in run(*arguments).err
    assert run(*arguments, "--passphrase", "secret").code == 2 and copy.read_bytes() == made.once
    ran = run(*arguments, "--passphrase-file", file)
    assert ran.code == 0 and "Every role has signed" in ran.out and len(copy.read_bytes()) > len(made.once)


def test_what_cannot_sign_gets_a_clear_error_and_leaves_the_report_as_it_was(made, copy, tmp_path):
    weak, author = rsa.generate_private_key(65537, 1024), made.author
    for options, says in (
        (
            ["--key", author.key, "--cert", made.approver.cert],
            "does not belong to the certificate of approver",
        ),
        (issue(tmp_path, "old", days=(-9, -1)).options, "the certificate of old expired on"),
        (issue(tmp_path, "early", days=(1, 9)).options, "is not valid until"),
        (issue(tmp_path, "weak", private=weak).options, "2048 bits or more"),
        (["--key", author.cert, "--cert", author.cert], "is not a private key"),
        (["--key", author.key, "--cert", author.key], "is not a certificate"),
        (["--pkcs12", author.key], "is not a PKCS #12 file"),
        (["--pkcs12", made.bundle], "it needs a passphrase"),
        (["--pkcs12", tmp_path / "absent"], "--pkcs12"),
        (["--key", author.key], "--key with --cert"),
        ([*author.options, "--role", "Author"], "already signed in that role"),
        ([*author.options, "--role", "Auditor"], "Its roles are Author, Approver"),
        ([*author.options, "--out", author.key], "exists already"),
    ):
        ran = run("sign", copy, "--role", APPROVER, *options)
        assert ran.code == 2 and says in ran.err, ran.err
        assert copy.read_bytes() == made.once


def test_a_changed_or_locked_report_is_not_signed(made, copy):
    final = {"certify": True, "docmdp_permissions": fields.MDPPerm.NO_CHANGES}
    for content in (updated(made.once, retitle), elsewhere(made.written, made.author, "Author", **final)):
        copy.write_bytes(content)
        ran = run("sign", copy, "--role", APPROVER, *made.approver.options)
        assert ran.code == 2 and "cannot be signed" in ran.err and copy.read_bytes() == content


def test_a_signature_made_meanwhile_is_not_overwritten_even_from_a_notebook(made, copy, monkeypatch):
    def load_slowly(*arguments, load=signature.load_signer):
        copy.write_bytes(made.twice)
        return load(*arguments)

    async def cell():
        overbound.sign(copy, APPROVER, key=made.author.key, cert=made.author.cert)

    monkeypatch.setattr(signature, "load_signer", load_slowly)
    with pytest.raises(ToolError, match="changed while it was being signed"):
        asyncio.run(cell())
    assert copy.read_bytes() == made.twice
