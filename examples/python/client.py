"""Builds a transcript, and has a gateway write it as an X12 130 on standard output.

First make the stubs, from the repository's root:

    python -m grpc_tools.protoc -I proto --python_out=STUBS --pyi_out=STUBS \\
        --grpc_python_out=STUBS proto/edrelay/v1/*.proto
    PYTHONPATH=STUBS python examples/python/client.py 127.0.0.1:50051

The token, if the gateway wants one, is read from EDRELAY_TOKEN.
"""

import argparse
import os
import sys
from pathlib import Path

import grpc
from edrelay.v1 import common_pb2 as common
from edrelay.v1 import finding_pb2, model_pb2, options_pb2, translate_pb2, translate_pb2_grpc
from edrelay.v1 import transcript_pb2 as model


def college(name: str, fice: str, city: str, state: str) -> common.Party:
    address = common.Address(city=city, state=state)
    institution = common.Institution(name=name, id_kind=common.INSTITUTION_ID_KIND_FICE, id=fice, address=address)
    return common.Party(institution=institution)


def course(subject: str, number: str, title: str, hours: str, grade: str) -> model.Course:
    # Credits are decimal text, never floats.
    return model.Course(
        subject=subject,
        number=number,
        title=title,
        basis=model.CREDIT_BASIS_REGULAR,
        unit=model.CREDIT_UNIT_SEMESTER_HOUR,
        credits_attempted=hours,
        credits_earned=hours,
        grade=grade,
    )


def transcript() -> model.Transcript:
    """One term of an invented student."""
    return model.Transcript(
        kind=model.TRANSCRIPT_KIND_POSTSECONDARY,
        transmission=common.Transmission(
            sender=college("GULF PRAIRIE UNIVERSITY", "099252", "PORT ANSEL", "FL"),
            recipient=college("HALLOWAY RIVER COLLEGE", "099104", "DUNMERE", "GA"),
        ),
        student=common.Student(
            name=common.Name(last="OKONKWO", first="MARISOL"),
            identifiers=[common.Identifier(kind=common.IDENTIFIER_KIND_LOCAL, value="G0072915")],
            birth_date=common.Date(year=2005, month=3, day=14),
            sex=common.SEX_FEMALE,
        ),
        terms=[
            model.Term(
                name="FALL 2024",
                kind=model.TERM_KIND_SEMESTER,
                start=common.Date(year=2024, month=8, day=19),
                end=common.Date(year=2024, month=12, day=13),
                courses=[
                    course("ENC", "1101", "COMPOSITION I", "3", "A"),
                    course("MAC", "2311", "CALCULUS I", "4", "B+"),
                ],
            )
        ],
    )


def main() -> int:
    parser = argparse.ArgumentParser(description="Writes an X12 130 through a gateway.")
    parser.add_argument("gateway", help="HOST:PORT")
    parser.add_argument("--tls-ca", type=Path, help="use TLS, and trust this authority")
    args = parser.parse_args()
    if args.tls_ca:
        channel = grpc.secure_channel(args.gateway, grpc.ssl_channel_credentials(args.tls_ca.read_bytes()))
    else:
        channel = grpc.insecure_channel(args.gateway)
    token = os.environ.get("EDRELAY_TOKEN")

    request = translate_pb2.TranslateRequest(
        options=translate_pb2.TranslateOptions(write=options_pb2.WriteOptions(format="x12-130")),
        models=[model_pb2.Model(transcript=transcript())],
    )
    with channel:
        stub = translate_pb2_grpc.TranslateServiceStub(channel)
        metadata = [("authorization", f"Bearer {token}")] if token else []
        response: translate_pb2.TranslateResponse = stub.Translate(request, metadata=metadata, timeout=60)

    # Bad data is a finding, not an RPC error: look at the verdict.
    for finding in response.findings:
        print(finding_pb2.Severity.Name(finding.severity), finding.rule, finding.message, file=sys.stderr)
    sys.stdout.buffer.write(response.output)
    return 0 if response.summary.verdict == finding_pb2.VERDICT_ACCEPTED else 1


if __name__ == "__main__":
    sys.exit(main())
