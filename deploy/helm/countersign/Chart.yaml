apiVersion: v2
name: countersign
description: The Countersign gateway, which verifies callers' credentials and gives services one internal token
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
